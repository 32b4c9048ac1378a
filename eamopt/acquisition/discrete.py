"""Local search with discrete parameters: solve between the levels, then settle on them."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from eamopt.acquisition import tuning
from eamopt.acquisition.local import Region
from eamopt.common.arrays import Array
from eamopt.problem.mixed_cube import MixedCube


@dataclass(frozen=True, eq=False)
class DiscreteSearch:
    """Maximizes `score`, which takes rows of points, given a local solver that ignores levels."""

    cube: MixedCube
    region: Region
    solve: Callable[[Region, Array], Array]
    score: Callable[[Array], Array]
    rng: np.random.Generator

    def settle(self, relaxed: Array) -> Array:
        """A solution between levels, rounded, with the continuous parameters making up for that."""
        valid = self.cube.nearest_valid(relaxed)
        return relaxed if (valid == relaxed).all() else self.polish(valid)

    def polish(self, u: Array) -> Array:
        """With the continuous parameters solved for, at u's levels."""
        if self.cube.discrete.all():
            return u
        return self.cube.nearest_valid(self.solve(self.region.pinned(self.cube.discrete, u), u))

    def at_next_levels(self, u: Array, count: int) -> list[Array]:
        """The best points with one parameter held a level from u's, for `count` such moves.

        A solve between levels slides back towards u, and a mere step leaves the others behind.
        """
        cube, axes = self.cube, np.eye(self.cube.dim)[self.cube.discrete & ~self.cube.labelled]
        moves = np.vstack([axes, -axes])
        starts = cube.stepped(u, moves)
        possible = (np.abs(starts - u).max(axis=1) > tuning.ON_A_LEVEL) & self.region.holds(starts)
        found = []
        for index in self.rng.permutation(np.flatnonzero(possible))[:count]:
            held = replace(self, region=self.region.pinned(moves[index] != 0, starts[index]))
            found.append(held.settle(self.solve(held.region, starts[index])))
        return found

    def at_other_labels(self, u: Array, count: int) -> list[Array]:
        """The best points from u with one label changed, for `count` such changes."""
        starts = self.rng.permutation(self.relabelled(u))[:count]
        return [self.settle(self.solve(self.region, start)) for start in starts]

    def climb(self, u: Array) -> Array:
        """From neighbour to better neighbour. Gives the last and those around it, best first."""
        for _ in range(tuning.MOST_CLIMBS):
            around = self._ranked(np.vstack([u, self.neighbours(u)]))
            if (around[0] == u).all():
                break
            u = around[0]
        return around

    def neighbours(self, u: Array) -> Array:
        """Valid points of the region with one label changed, or some levels moved."""
        cube = self.cube
        axes = np.eye(cube.dim)[cube.discrete & ~cube.labelled]
        moves = [length * axes for length in tuning.STRIDES]
        if len(axes) > 1:  # along a constraint's edge, they must move together
            count = tuning.JOINT_MOVES_PER_AXIS * len(axes)
            reach = self.rng.choice(tuning.JOINT_REACHES, (count, 1))
            joins = self.rng.random((count, len(axes))) < tuning.AXES_IN_A_MOVE / len(axes)
            moves.append((joins * self.rng.integers(-reach, reach + 1, joins.shape)) @ axes)
        steps = np.unique(np.vstack(moves), axis=0)
        points = np.vstack([cube.stepped(u, np.vstack([steps, -steps])), self.relabelled(u)])
        return self.usable(points)

    def relabelled(self, u: Array) -> Array:
        """u with each other label in turn."""
        coordinates = np.arange(self.cube.dim)
        points = [
            np.where(coordinates == k, level, u)
            for k in coordinates[self.cube.labelled]
            for level in self.cube.levels(k)
            if not np.isclose(level, u[k]) and self.region.lower[k] < self.region.upper[k]
        ]
        return np.reshape(points, (-1, self.cube.dim))

    def usable(self, points: Array) -> Array:
        """On levels, less those that are then outside Θ or the region."""
        points = self.cube.snap(points)
        return np.unique(points[self.region.holds(points) & self.cube.is_valid(points)], axis=0)

    def _ranked(self, points: Array) -> Array:
        points = points[self.cube.is_valid(points)]
        return points[np.argsort(-self.score(points), kind="stable")]
