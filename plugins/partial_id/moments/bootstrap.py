"""Bootstrap weights, drawn once so that the critical value is a deterministic function of θ."""

from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, issparse

from eamopt import InputError
from partial_id.common import checks
from partial_id.common.types import Array
from partial_id.moments.weights import count_choices, sums_of_nonzeros, transposed, weighted_sums

MAX_DRAWS = 100_000
MAX_STORED_BYTES = 2 * 10**9
_STORED_AS_FLOATS = 2e6  # weights; more are kept compact, which spares the cache
_TILE = 256, 4096  # draws by observations: fits the cache, so time grows linearly with both


class Bootstrap:
    """B weight vectors: resampling counts, or Gaussian multipliers. They are made tile by tile."""

    def __init__(self, draws: ArrayLike, n: int, multiplier: bool, seed: int) -> None:
        self._n, self.multiplier, self._seed = n, multiplier, seed
        self._given = None if np.ndim(draws) == 0 else _read_counts(draws, n)
        self.is_given = self._given is not None
        self.size = checks.count(draws, "bootstrap", 1) if self._given is None else len(self._given)
        if self.size > MAX_DRAWS:
            raise InputError(f"bootstrap has {self.size} draws; the limit is {MAX_DRAWS}.")
        self._stored: list[tuple[slice, slice, Array]] | None = None
        self._totals: Array | None = None  # of each draw's weights, once they are stored by row

    def store(self, sparse: bool = False) -> None:
        """Keep the weights, for moments that must be resampled again at every θ.

        If those are `sparse`, each row's weights lie together, so that sums can skip the row.
        """
        if self._stored is not None or self._given is not None:
            return
        compact = np.dtype(np.float32 if self.multiplier else np.uint8)
        entries = self._n * self.size
        if entries * compact.itemsize > MAX_STORED_BYTES:
            raise InputError(
                f"A non-separable model keeps its {self.size} × {self._n} bootstrap weights; the "
                f"limit is {MAX_STORED_BYTES // compact.itemsize:,}. Lower bootstrap, or use "
                "SeparableModel."
            )
        if entries <= _STORED_AS_FLOATS:
            self._stored = [(b, i, tile.astype(float)) for b, i, tile in self._tiles()]
        elif sparse:
            self._stored = [(b, i, transposed(tile).T) for b, i, tile in self._tiles()]
            self._totals = self._tile_by_tile(sums_of_nonzeros, np.ones((self._n, 1)), None)
        else:
            self._stored = list(self._tiles())

    def sums(self, terms: Array | csr_array, center: Array | None = None) -> Array:
        """Σ_i e_bi (terms_i − center) for each draw b: from shape (n, K) to (B, K)."""
        if self._totals is None or issparse(terms):
            return self._tile_by_tile(weighted_sums, terms, center)
        # Centering would fill in the zeros. A column with a zero has no mean that could swamp its
        # deviations, so it can be centered afterwards.
        center = np.zeros(terms.shape[1]) if center is None else center
        before = np.where(terms.all(axis=0), center, 0)
        total = self._tile_by_tile(sums_of_nonzeros, terms, before)
        return np.asarray(total - self._totals * (center - before))

    def _tile_by_tile(
        self, product: Callable[..., Array], terms: Array | csr_array, center: Array | None
    ) -> Array:
        total = np.zeros((self.size, terms.shape[1]))
        for draws, rows, tile in self._stored or self._tiles():
            part = terms[rows] if center is None else terms[rows] - center
            total[draws] += product(tile, part)
        return total

    def normal(self, moment: int) -> Array:
        """Standard normal draws, shape (B,), for a moment that cannot be resampled."""
        return np.random.default_rng([self._seed, moment, *b"empty"]).standard_normal(self.size)

    def weights(self, draw: int) -> Array:
        """One draw's weights, shape (n,)."""
        if self._given is not None:
            return self._given[draw].astype(float)
        tiles = self._stored or self._tiles()
        return np.hstack([t[draw - b.start] for b, _, t in tiles if b.start <= draw < b.stop])

    def _tiles(self) -> Iterator[tuple[slice, slice, Array]]:
        rng = np.random.default_rng([self._seed, *b"bootstrap"])
        edges = np.r_[0 : self._n : _TILE[1], self._n]
        sizes = np.diff(edges)
        for first in range(0, self.size, _TILE[0]):
            draws = slice(first, min(first + _TILE[0], self.size))
            shares = rng.multinomial(self._n, sizes / self._n, draws.stop - first)
            for start, size, picks in zip(edges, sizes, shares.T, strict=False):
                rows = slice(start, start + size)
                if self._given is not None:
                    tile = self._given[draws, rows]
                elif self.multiplier:
                    tile = rng.standard_normal((len(picks), size), dtype=np.float32)
                else:
                    chosen = rng.integers(size, size=picks.sum(), dtype=np.uint32)
                    tile = count_choices(chosen, picks.copy(), size)
                yield draws, rows, tile


class OneDraw:
    """A single draw of a bootstrap, as if it were all of them."""

    size = 1

    def __init__(self, bootstrap: Bootstrap, draw: int) -> None:
        self._bootstrap, self._draw = bootstrap, draw
        self._weights = bootstrap.weights(draw)[None]
        self._total = self._weights.sum()

    def sums(self, terms: Array | csr_array, center: Array | None = None) -> Array:
        return np.asarray(self._weights @ terms - (0 if center is None else self._total * center))

    def normal(self, moment: int) -> Array:
        return self._bootstrap.normal(moment)[[self._draw]]


Draws: TypeAlias = Bootstrap | OneDraw


def _read_counts(draws: ArrayLike, n: int) -> Array:
    counts = np.asarray(draws)
    if counts.ndim != 2 or counts.shape[1] != n or counts.dtype.kind not in "iuf":
        raise InputError(
            f"bootstrap must be a number, or counts (B, {n}), not {counts.shape}. There is a "
            "column for each row of the data, or for each cluster in order of appearance."
        )
    wrong = ~np.isclose(counts.sum(axis=1), n, rtol=1e-9) | (counts.min(axis=1) < 0)
    if wrong.any():
        raise InputError(
            f"Row {wrong.argmax()} of bootstrap is not a set of counts that sum to n = {n}. "
            "Turn row indices into counts with np.bincount(row, minlength=n)."
        )
    return counts
