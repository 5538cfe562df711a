"""Names for the kinds of array that the core passes around."""

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import NDArray

    Array = NDArray[np.float64]
    Mask = NDArray[np.bool_]
    Indices = NDArray[np.intp]
    Bytes = NDArray[np.uint8]
else:
    # numpy 1.20, which QGIS for macOS has, lacks NDArray.
    Array = np.ndarray
    Mask = np.ndarray
    Indices = np.ndarray
    Bytes = np.ndarray
