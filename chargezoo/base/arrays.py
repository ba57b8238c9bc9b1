"""Names for the array types in signatures."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Bools = NDArray[np.bool_]
Floats = NDArray[np.float64]
Floats32 = NDArray[np.float32]
Ints = NDArray[np.int64]
Record = Any
"""One row of a structured array, whose fields a kernel reads as attributes."""
Seeds = NDArray[np.uint64]
Whole = Any
"""An integer in a kernel, cast to the width and sign that compile best."""
