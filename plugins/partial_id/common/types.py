"""Names for the types that many signatures share."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from numpy.typing import ArrayLike, NDArray
from scipy.optimize import Bounds, LinearConstraint

from eamopt import Domain

Array: TypeAlias = NDArray[Any]
Data: TypeAlias = Any  # whatever the user's own functions take: an array, a frame, a dict of them
Record: TypeAlias = dict[str, Any]  # data that JSON can hold
FilePath: TypeAlias = str | os.PathLike[str]
BoundsLike: TypeAlias = Mapping[str, Sequence[float]] | ArrayLike | Bounds | Domain
LinearLike: TypeAlias = LinearConstraint | Sequence[LinearConstraint]
