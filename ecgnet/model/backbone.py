"""Residual convolutions at strides 8, 16 and 32, merged back to stride 8.

Tensors are (batch, channels, 1, time): ONNX Runtime has its fast blocked kernels only for 2-D
convolutions.
"""

from collections.abc import Sequence

from torch import Tensor, nn
from torch.nn import functional

from ecgnet.core.preprocessing import REGION
from ecgnet.model.matrix import MatrixStem


def conv(inputs: int, outputs: int, kernel: int, stride: int = 1, dilation: int = 1) -> nn.Module:
    """A convolution along time and its batch norm, which keep length / stride."""
    padding = (dilation * (kernel - 1) + 1 - stride) // 2
    return nn.Sequential(
        nn.Conv2d(
            inputs, outputs, (1, kernel), (1, stride), (0, padding), (1, dilation), bias=False
        ),
        nn.BatchNorm2d(outputs),
    )


class Residual(nn.Module):
    def __init__(self, channels: int, dilations: Sequence[int] = (1, 1)) -> None:
        super().__init__()
        self.first = conv(channels, channels, 3, dilation=dilations[0])
        self.second = conv(channels, channels, 3, dilation=dilations[1])

    def forward(self, x: Tensor) -> Tensor:
        return (x + self.second(self.first(x).relu())).relu()


class Backbone(nn.Module):
    """Maps a signal (B, 1, T) to features (B, channels, 1, T / 8). T is a multiple of 32."""

    def __init__(
        self,
        levels: int = 16,
        widths: Sequence[int] = (32, 48, 64),
        dilations: Sequence[Sequence[int]] = ((1, 2), (4, 8)),
        slopes: Sequence[Sequence[float]] = (),
    ) -> None:
        super().__init__()
        fine, middle, coarse = widths
        self.channels = fine
        self.fine = nn.Sequential(MatrixStem(levels, fine, 12, REGION, slopes), Residual(fine))
        self.middle = nn.Sequential(conv(fine, middle, 4, 2), nn.ReLU(), Residual(middle))
        self.coarse = nn.Sequential(
            conv(middle, coarse, 4, 2), nn.ReLU(), *(Residual(coarse, d) for d in dilations)
        )
        self.coarse_up = conv(coarse, middle, 1)
        self.middle_merge = nn.Sequential(conv(middle, middle, 3), nn.ReLU())
        self.middle_up = conv(middle, fine, 1)
        self.fine_merge = Residual(fine)

    def forward(self, signal: Tensor) -> Tensor:
        fine = self.fine(signal)  # (B, fine, 1, T / 8)
        middle = self.middle(fine)  # (B, middle, 1, T / 16)
        coarse = self.coarse(middle)  # (B, coarse, 1, T / 32)
        middle = self.middle_merge(middle + _double(self.coarse_up(coarse)))
        return self.fine_merge(fine + _double(self.middle_up(middle)))


def _double(x: Tensor) -> Tensor:
    return functional.interpolate(x, scale_factor=(1.0, 2.0), mode="nearest")
