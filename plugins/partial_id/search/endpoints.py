"""What is reported of a point that ends an interval."""

import numpy as np

from partial_id.common.types import Array
from partial_id.geometry.target import Target
from partial_id.reports.data import Endpoint

_ON_A_BOUND = 1e-6  # as a share of the bounds' width


def endpoint(
    target: Target,
    theta: Array,
    *,
    statistic: float,
    critical_value: float,
    binding: tuple[str, ...],
    status: str,
    evaluations: int,
) -> Endpoint:
    domain = target.domain
    room = np.minimum(theta - domain.lower, domain.upper - theta)
    on_bounds = np.flatnonzero(room < _ON_A_BOUND * (domain.upper - domain.lower))
    return Endpoint(
        value=target.value(theta),
        theta=theta.copy(),
        statistic=float(statistic),
        critical_value=float(critical_value),
        binding=binding,
        on_bounds=tuple(domain.names[k] for k in on_bounds),
        status=status,
        evaluations=evaluations,
    )
