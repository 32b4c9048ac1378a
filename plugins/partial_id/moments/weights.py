"""Compiled loops that count resamples, and sum over weights that are stored compactly."""

import numpy as np
from scipy.sparse import csr_array, issparse

from partial_id.common.compiled import compiled, compiled_in_any_order
from partial_id.common.types import Array

_BLOCK = 4  # draws or rows at a time, which stay in registers
_TRANSPOSED_TOGETHER = 8  # draws; more would evict each other from the cache
_FEW_COLUMNS = 40  # with more, converting the weights costs little beside the product


@compiled
def count_choices(chosen: Array, picks: Array, size: int) -> Array:
    """How often each of `size` rows was chosen, where draw b made the next `picks[b]` choices."""
    tile, start = np.zeros((len(picks), size), np.uint8), 0
    for b in range(len(picks)):
        for row in chosen[start : start + picks[b]]:
            tile[b, row] += 1
        start += picks[b]
    return tile


def weighted_sums(weights: Array, terms: Array | csr_array) -> Array:
    """weights @ terms. For a few columns, the weights are never converted to floats."""
    if (
        weights.dtype not in (np.uint8, np.float32)
        or issparse(terms)
        or terms.shape[1] > _FEW_COLUMNS
    ):
        return np.asarray(weights.astype(float, copy=False) @ terms)
    return _products(np.ascontiguousarray(weights), np.ascontiguousarray(terms.T))


@compiled
def transposed(tile: Array) -> Array:
    """A copy. NumPy takes four times as long over bytes."""
    out = np.empty(tile.shape[::-1], tile.dtype)
    for first in range(0, len(tile), _TRANSPOSED_TOGETHER):
        for i in range(tile.shape[1]):
            for b in range(first, min(first + _TRANSPOSED_TOGETHER, len(tile))):
                out[i, b] = tile[b, i]
    return out


def sums_of_nonzeros(weights: Array, terms: Array) -> Array:
    """weights @ terms, skipping zero terms. It is quick if the weights are in Fortran's order."""
    return _nonzero_products(np.ascontiguousarray(weights.T), np.ascontiguousarray(terms))


@compiled
def _nonzero_products(by_row: Array, terms: Array) -> Array:
    out = np.zeros((terms.shape[1], by_row.shape[1]))
    rows, values = np.zeros(len(terms) + _BLOCK, np.uint32), np.zeros(len(terms) + _BLOCK)
    for j in range(len(out)):
        count = 0
        for i in range(len(terms)):
            rows[count], values[count] = i, terms[i, j]
            count += terms[i, j] != 0
        values[count : count + _BLOCK] = 0  # fills the last block
        for k in range(0, count, _BLOCK):
            p, q, r, s = rows[k], rows[k + 1], rows[k + 2], rows[k + 3]
            w, x, y, z = values[k], values[k + 1], values[k + 2], values[k + 3]
            for b in range(by_row.shape[1]):
                out[j, b] += (
                    w * by_row[p, b] + x * by_row[q, b] + y * by_row[r, b] + z * by_row[s, b]
                )
    return out.T


@compiled_in_any_order
def _products(weights: Array, columns: Array) -> Array:
    """A block that runs over the edge repeats the last draw or column."""
    out = np.empty((len(weights) + _BLOCK, len(columns) + _BLOCK))
    last_draw, last_column = len(weights) - 1, len(columns) - 1
    for b in range(0, len(weights), _BLOCK):
        p, q = weights[b], weights[min(b + 1, last_draw)]
        r, s = weights[min(b + 2, last_draw)], weights[min(b + 3, last_draw)]
        for k in range(0, len(columns), 2):
            x, y = columns[k], columns[min(k + 1, last_column)]
            px = qx = rx = sx = py = qy = ry = sy = 0.0
            for i in range(len(x)):
                px += p[i] * x[i]
                qx += q[i] * x[i]
                rx += r[i] * x[i]
                sx += s[i] * x[i]
                py += p[i] * y[i]
                qy += q[i] * y[i]
                ry += r[i] * y[i]
                sy += s[i] * y[i]
            out[b : b + _BLOCK, k] = px, qx, rx, sx
            out[b : b + _BLOCK, k + 1] = py, qy, ry, sy
    return out[: len(weights), : len(columns)]
