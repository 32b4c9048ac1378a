"""The cubes of Andrews and Shi (2013): sets of the instruments' values, at several resolutions."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import norm
from scipy.sparse import csr_array, vstack
from scipy.special import ndtr, ndtri

from eamopt import InputError
from partial_id.common import checks
from partial_id.common.types import Array
from partial_id.moments.instruments import Instrument
from partial_id.moments.sampling import Sampling


class Meetings(NamedTuple):
    """The pairs of a unit and a cube that have rows in common, and those rows."""

    unit: Array
    cube: Array
    rows: csr_array


class Cubes:
    """Those that hold any row, of side 1/2, 1/4, … 1/(2 `resolution`), in each discrete cell.

    By default the resolution is the usual one, or the finest that gives at most `limit` cubes.
    Rows that share all their cubes form an *atom*, so a cube's sum is a sum of a few atoms' sums.
    """

    def __init__(
        self,
        instruments: Sequence[Instrument],
        sampling: Sampling,
        resolution: int | None,
        limit: int,
    ) -> None:
        self._sampling = sampling
        self._axes = [_Axis(instrument, sampling) for instrument in instruments]
        dim = sum(instrument.levels is None for instrument in instruments)
        wanted = _usual_resolution(sampling.n, dim)
        if resolution is not None and dim:
            wanted = checks.count(resolution, "resolution", 1)
        finest = min(wanted, math.isqrt(limit) + 1)  # beyond it, one axis alone has too many
        places = np.column_stack([axis.places(*range(1, finest + 1)) for axis in self._axes])
        _, firsts, atom = np.unique(places, axis=0, return_index=True, return_inverse=True)
        self._atom = atom.reshape(-1)

        self.names: list[str] = []
        blocks: list[csr_array] = []
        for r in range(1, finest + 1):
            places = np.column_stack([axis.places(r, rows=firsts) for axis in self._axes])
            cubes, cube = np.unique(places, axis=0, return_inverse=True)
            if len(self.names) + len(cubes) > limit:
                break
            self.names += [self._name(place, r) for place in cubes.tolist()]
            blocks.append(_grouping(cube.reshape(-1)))
        self.resolution = len(blocks)
        if self.resolution < (1 if resolution is None else wanted):
            raise InputError(
                f"The instruments make more than {limit} cubes, the limit for these moments. Lower "
                "resolution, leave out an instrument, or coarsen a discrete one."
            )
        self._atoms = csr_array(vstack(blocks))
        self._rows = _grouping(self._atom)

    def _name(self, place: Sequence[int], r: int) -> str:
        return ", ".join(axis.name(k, r) for axis, k in zip(self._axes, place, strict=True))

    def sums(self, terms: Array) -> Array:
        """Over each cube's rows: from shape (rows, K) to (cubes, K)."""
        return self.from_atoms(self._rows @ terms)

    def from_atoms(self, sums: Array) -> Array:
        return np.asarray(self._atoms @ sums)

    def by_unit_and_atom(self, column: Array) -> csr_array:
        """Its sums, shape (units, atoms)."""
        return csr_array((column, (self._sampling.unit, self._atom)))

    @cached_property
    def members(self) -> csr_array:
        """Marks each cube's rows, shape (cubes, rows)."""
        return csr_array(self._atoms @ self._rows)

    @cached_property
    def meetings(self) -> Meetings:
        cube, row = self.members.nonzero()
        count = len(self.names)
        pairs, pair = np.unique(self._sampling.unit[row] * count + cube, return_inverse=True)
        return Meetings(*np.divmod(pairs, count), csr_array((np.ones(len(row)), (pair, row))))


def _usual_resolution(n: int, dim: int) -> int:
    """⌈n^(1/2k) / 2⌉ for k continuous instruments."""
    return math.ceil(round(n ** (1 / (2 * dim)) / 2, 9)) if dim else 1


def _grouping(group: Array) -> csr_array:
    """Marks each group's members."""
    return csr_array((np.ones(len(group)), (group, np.arange(len(group)))))


class _Axis:
    """One instrument. A continuous one is mapped to (0, 1) by Φ of its z-score."""

    def __init__(self, instrument: Instrument, sampling: Sampling) -> None:
        self._name, self._levels = instrument.name, instrument.levels
        self._values = sampling.used(instrument.values)
        if self._levels is None:
            self._mean = sampling.weights @ self._values
            self._sd = norm(np.sqrt(sampling.weights) * (self._values - self._mean)) or 1.0
            self._values = ndtr((self._values - self._mean) / self._sd)

    def places(self, *resolutions: int, rows: Array | slice = slice(None)) -> Array:
        """Which part of the axis each row is in, once it is cut at all these resolutions."""
        if self._levels is not None:
            return self._values[rows]
        cuts = np.unique([k / (2 * r) for r in resolutions for k in range(1, 2 * r)])
        return np.asarray(np.searchsorted(cuts, self._values[rows]))

    def name(self, place: int, r: int) -> str:
        if self._levels is not None:
            level = self._levels[place]
            return (
                f"{self._name}={level:.15g}"
                if isinstance(level, float)
                else f"{self._name}={level}"
            )
        digits = max(0, 2 - math.floor(math.log10(self._sd)))
        low, high = self._mean + self._sd * ndtri(np.array([place, place + 1]) / (2 * r))
        if place == 2 * r - 1:
            return f"{self._name} > {low:.{digits}f}"
        above = f"{low:.{digits}f} < " if place else ""
        return f"{above}{self._name} ≤ {high:.{digits}f}"
