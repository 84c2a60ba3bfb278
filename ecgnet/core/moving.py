"""Sums over a moving window."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def moving_sum(values: NDArray[Any], reach: int) -> NDArray[np.float64]:
    """Add to each value the `reach` on either side of it. There must be at least one value."""
    return np.convolve(np.pad(values, reach), np.ones(2 * reach + 1), "valid")
