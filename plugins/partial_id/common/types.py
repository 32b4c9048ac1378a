"""Names for the types that many signatures share."""

import os
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from typing import Any, Protocol, TypeAlias

from numpy.typing import ArrayLike, NDArray
from scipy.optimize import Bounds, LinearConstraint

from eamopt import Domain

Array: TypeAlias = NDArray[Any]
Data: TypeAlias = Any  # whatever the user's own functions take: an array, a frame, a dict of them
Record: TypeAlias = dict[str, Any]  # data that JSON can hold
FilePath: TypeAlias = str | os.PathLike[str]
BoundsLike: TypeAlias = Mapping[str, Sequence[float]] | ArrayLike | Bounds | Domain
PointLike: TypeAlias = Mapping[str, float] | ArrayLike
LinearLike: TypeAlias = LinearConstraint | Sequence[LinearConstraint]


class DaskClient(Protocol):
    def get_executor(self, **options: Any) -> Executor: ...


ExecutorLike: TypeAlias = Executor | DaskClient
