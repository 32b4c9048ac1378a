"""Names for the plain types that many signatures share."""

import os
from typing import Any, TypeAlias

FilePath: TypeAlias = str | os.PathLike[str]
Record: TypeAlias = dict[str, Any]  # data that JSON can hold
