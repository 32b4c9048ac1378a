"""Which pending point a told point answers. A machine's dials seldom take every digit."""

from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from eamopt.common.arrays import Array
from eamopt.problem.domain import Domain, axes_of
from eamopt.record.history import Evaluation

# As shares of a bound's width. The told point is what is kept, so a wrong match loses no data.
_ALWAYS_NEAR = 0.02
_COARSEST_ROUNDING = 0.15


def match(
    points: Sequence[Array], pending: Sequence[Evaluation], domain: Domain
) -> list[int | None]:
    """For each point, the id of a pending one within rounding of it. The closest pair first."""
    log = np.array([axis.log for axis in axes_of(domain)])
    discrete = np.array([axis.count > 0 for axis in axes_of(domain)])

    def scaled(x: Array) -> Array:
        return np.log(x, out=np.array(x), where=log)

    width = np.where(domain.upper > domain.lower, scaled(domain.upper) - scaled(domain.lower), 1.0)
    pairs = []
    for index, x in enumerate(points if pending else ()):
        rounding = _rounding(x) / np.where(log, x, 1)
        reach = np.where(discrete, 0, np.clip(rounding / width, _ALWAYS_NEAR, _COARSEST_ROUNDING))
        for e in pending:
            offset = np.abs(scaled(e.x) - scaled(x)) / width
            if (offset <= reach).all():
                pairs.append((offset.sum(), index, e.id))
    ids: list[int | None] = [None] * len(points)
    for _, index, id in sorted(pairs):
        if ids[index] is None and id not in ids:
            ids[index] = id
    return ids


def _rounding(x: Array) -> Array:
    """Half a unit in each number's last digit that is not zero."""
    exponents = [Decimal(repr(value)).normalize().as_tuple().exponent for value in x.tolist()]
    return 0.5 * 10.0 ** np.array(exponents, dtype=float)
