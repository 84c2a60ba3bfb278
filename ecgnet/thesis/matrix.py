"""The binary min-max matrix."""

import torch
from torch import Tensor


def binary_matrix(windows: Tensor, size: int) -> Tensor:
    """Draw windows (N, planes, T) as matrices (N, planes, level, time) of `size` by `size`.

    Each column holds a single 1, at `floor((s - min) / (max - min) * (size - 1))`, where `s` is
    the mean of the column's T / `size` samples. A constant window lies on level 0.
    """
    step = int(windows.shape[2]) // size
    # Added one by one, so that every engine rounds alike and finds the same level.
    trace = windows[..., ::step]
    for offset in range(1, step):
        trace = trace + windows[..., offset::step]
    low, high = trace.amin(2, keepdim=True), trace.amax(2, keepdim=True)
    level = ((trace - low) / (high - low).clamp(min=1e-12) * (size - 1)).floor()
    levels = torch.arange(size, device=windows.device, dtype=level.dtype)
    return (level[:, :, None] == levels[:, None]).to(windows.dtype)
