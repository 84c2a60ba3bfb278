"""The amplitude-time matrix, and the full-height convolution that reads it."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional

_REACH = 5  # of a slope's filter, in samples


def squash(signal: Tensor) -> Tensor:
    """Map amplitudes into (-1, 1), keeping the resolution near zero where P waves live."""
    return signal / (signal.abs() + 0.5)


def amplitude_matrix(signal: Tensor, levels: int) -> Tensor:
    """Share each sample linearly between its two nearest levels: (B, 1, T) to (B, levels, T)."""
    height = (squash(signal) + 1) * (levels - 1) / 2
    return (1 - (height - torch.arange(levels, device=signal.device)[:, None]).abs()).relu()


def _slope_filter(width: float, steepest: float) -> Tensor:
    """Return the filter that gives 1/2 for a rise of `steepest` a sample, smoothed by `width`."""
    time = torch.arange(-_REACH, _REACH + 1.0)
    weights = time * (-0.5 * (time / width) ** 2).exp()
    return weights / (weights @ time * 2 * steepest)


class MatrixStem(nn.Module):
    """A strided convolution over `amplitude_matrix`, computed without building that matrix.

    Row i of the matrix is ramp i minus ramp i + 1, where ramp i rises from 0 to 1 between levels
    i - 1 and i. Ramps cost ONNX Runtime one fused operation, where the matrix costs four, so the
    subtraction is done on the weights instead.

    Each of `slopes`, a smoothing width and the slope at which it saturates, adds a row in that
    same operation. There a wave's faint start stands out as much as the QRS does.
    """

    def __init__(
        self,
        levels: int,
        channels: int,
        kernel: int,
        stride: int,
        slopes: Sequence[Sequence[float]] = (),
    ) -> None:
        super().__init__()
        rows, reach = levels + len(slopes), _REACH if slopes else 0
        self.conv = nn.Conv2d(rows, channels, (1, kernel), (1, stride), bias=False)
        self.norm = nn.BatchNorm2d(channels)
        self.levels, self.padding = levels, (kernel - stride) // 2 + reach
        half = (levels - 1) / 2
        filters = [functional.pad(torch.tensor([half]), (reach, reach))] * levels
        filters += [_slope_filter(*slope) for slope in slopes]
        shift = torch.cat([half + 1 - torch.arange(levels), torch.full([len(slopes)], 0.5)])
        self.filters: Tensor
        self.shift: Tensor
        self.register_buffer("filters", torch.stack(filters)[:, None, None], persistent=False)
        self.register_buffer("shift", shift, persistent=False)
        with torch.no_grad():
            # Start from filters that read the trace itself; a random matrix filter reads noise.
            self.conv.weight[:, :levels].mul_(0.3).add_(
                torch.randn(channels, 1, 1, kernel)
                * torch.linspace(-0.3, 0.3, levels)[:, None, None]
            )

    def forward(self, signal: Tensor) -> Tensor:
        trace = squash(functional.pad(signal, (self.padding, self.padding)))[:, :, None]
        ramps = functional.hardtanh(functional.conv2d(trace, self.filters, self.shift), 0, 1)
        ramps = ramps.contiguous(memory_format=torch.channels_last)  # (B, rows, 1, T)
        matrix, slopes = self.conv.weight[:, : self.levels], self.conv.weight[:, self.levels :]
        weight = torch.cat([matrix[:, :1], matrix[:, 1:] - matrix[:, :-1], slopes], dim=1)
        return self.norm(functional.conv2d(ramps, weight, stride=self.conv.stride)).relu()
