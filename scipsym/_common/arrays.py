"""The array types that pass between packages. Keeping to them keeps each kernel to one compilation."""

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.int64]
Reals = NDArray[np.float64]
Flags = NDArray[np.bool_]
