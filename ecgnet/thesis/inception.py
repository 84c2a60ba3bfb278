"""A GoogLeNet-like backbone: a stem, groups of Inception modules, then dense layers."""

from collections.abc import Mapping, Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional

from ecgnet.core.errors import EcgnetError

LEAK = 0.1


def _unit(conv: nn.Conv2d) -> nn.Module:
    return nn.Sequential(conv, nn.BatchNorm2d(conv.out_channels), nn.LeakyReLU(LEAK, inplace=True))


def _conv(inputs: int, outputs: int, kernel: int) -> nn.Module:
    return _unit(nn.Conv2d(inputs, outputs, kernel, padding=kernel // 2, bias=False))


class Inception(nn.Module):
    """Side by side: 1x1, 3x3 and 5x5 convolutions, and a pooled copy. Gives 8 `eighth` channels."""

    def __init__(self, inputs: int, eighth: int) -> None:
        super().__init__()
        self.branches = nn.ModuleList(
            [
                _conv(inputs, 2 * eighth, 1),
                nn.Sequential(_conv(inputs, 2 * eighth, 1), _conv(2 * eighth, 4 * eighth, 3)),
                nn.Sequential(_conv(inputs, eighth, 1), _conv(eighth, eighth, 5)),
                nn.Sequential(nn.MaxPool2d(3, 1, 1), _conv(inputs, eighth, 1)),
            ]
        )

    def forward(self, x: Tensor) -> Tensor:
        return torch.cat([branch(x) for branch in self.branches], dim=1)


class InceptionBackbone(nn.Module):
    """Maps matrices (N, planes, size, size) to vectors (N, `channels`).

    Parameters
    ----------
    stem, stride
        The first convolution's channels, and its step in levels and columns.
    groups
        Each has `pool`, the levels and columns that max pooling first joins, and `channels`, the
        output of each of its Inception modules.
    bottleneck
        The channels that are flattened for the dense layers.
    dense
        The units of each hidden dense layer.
    width
        Multiplies every count of channels and units, which is then rounded to a multiple of 8.
    """

    def __init__(
        self,
        planes: int,
        size: int,
        stem: int,
        stride: Sequence[int],
        groups: Sequence[Mapping[str, Sequence[int]]],
        bottleneck: int,
        dense: Sequence[int],
        width: float = 1.0,
    ) -> None:
        super().__init__()
        self.size = size

        def scaled(count: int) -> int:
            return 8 * max(round(count * width / 8), 1)

        channels, (down, along) = scaled(stem), stride
        first = nn.Conv2d(planes, channels, (down + 4, along + 4), (down, along), 2, bias=False)
        with torch.no_grad():
            # Filters that vary smoothly with the level read a trace; random ones read noise.
            coarse = first.weight[:, :, :3].clone()
            first.weight.copy_(functional.interpolate(coarse, first.kernel_size, mode="bilinear"))
        layers = [_unit(first)]
        levels, columns = size // down, size // along
        for group in groups:
            down, along = group["pool"]
            levels, columns = levels // down, columns // along
            if down * along > 1:
                layers.append(nn.MaxPool2d((down, along)))
            for count in group["channels"]:
                layers.append(Inception(channels, scaled(count) // 8))
                channels = scaled(count)
        if not levels * columns:
            raise EcgnetError(f"Pooling leaves nothing of a matrix of size {size}. Pool less.")
        layers += [_conv(channels, scaled(bottleneck), 1), nn.Flatten()]
        self.channels = scaled(bottleneck) * levels * columns
        for units in map(scaled, dense):
            linear = nn.Linear(self.channels, units, bias=False)
            layers += [linear, nn.BatchNorm1d(units), nn.LeakyReLU(LEAK)]
            self.channels = units
        self.layers = nn.Sequential(*layers)

    def forward(self, matrix: Tensor) -> Tensor:
        return self.layers(matrix.contiguous(memory_format=torch.channels_last))
