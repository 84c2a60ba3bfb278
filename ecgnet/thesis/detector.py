"""The thesis's detector, which reads one window at a time, behind the common `Detection`."""

import math
from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn import functional

from ecgnet.core.classes import QRS, WAVES
from ecgnet.core.errors import EcgnetError
from ecgnet.core.preprocessing import BLOCK, REGION
from ecgnet.model.detector import Detection
from ecgnet.thesis.inception import InceptionBackbone
from ecgnet.thesis.matrix import binary_matrix

_HOP = BLOCK // 2
_FAINTEST = 0.05  # a box that scores less takes no slot
_CERTAIN = 20.0  # a logit


class Grid(NamedTuple):
    """The K x (J * 5 + B) outputs for each of N windows, all linear.

    A box is its time centre as a share of its region, then its amplitude centre, log width and
    log height as shares of the window.
    """

    boxes: Tensor  # (N, K, J, 4)
    confidence: Tensor  # (N, K, J)
    probabilities: Tensor  # (N, K, B): P, QRS and T, then the classes of a QRS

    def times(self) -> tuple[Tensor, Tensor]:
        """Return each box's centre and half width, (N, K, J), in samples of the window."""
        regions = int(self.boxes.shape[1])
        region = torch.arange(regions, device=self.boxes.device)[:, None]
        centre = (region + self.boxes[..., 0]) * (BLOCK / regions)
        return centre, self.boxes[..., 2].clamp(max=0).exp() * (BLOCK / 2)


class ThesisDetector(nn.Module):
    """Maps preprocessed leads (B, planes, T) to a `Detection`. T is a multiple of 256.

    Parameters
    ----------
    regions, boxes
        K and J.
    margin
        Windows overlap by half. A box centred within this many samples of its window's edge is
        left to the other window.
    """

    def __init__(
        self,
        backbone: InceptionBackbone,
        regions: int = 7,
        boxes: int = 2,
        classes: int = 5,
        margin: int = 40,
    ) -> None:
        super().__init__()
        if BLOCK % backbone.size:
            raise EcgnetError(f"The matrix's size must divide {BLOCK}, unlike {backbone.size}.")
        if min(regions, boxes) < 1 or not 0 <= margin <= _HOP // 2:
            raise EcgnetError(
                f"Give at least 1 region and 1 box, and a margin of 0 to {_HOP // 2}."
            )
        self.backbone, self.regions, self.boxes, self.margin = backbone, regions, boxes, margin
        self.outputs = boxes * 5 + len(WAVES) + classes
        self.head = nn.Linear(backbone.channels, regions * self.outputs)
        with torch.no_grad():
            self.head.weight.mul_(0.1)
            bias = self.head.bias.zero_().view(regions, -1)
            # The boxes start from low and wide to tall and narrow, so that they specialise.
            for box in range(boxes):
                tall = (box + 0.5) / boxes
                shape = [math.log(0.2 - 0.12 * tall), 3 * (tall - 0.85)]
                bias[:, 5 * box : 5 * box + 4] = torch.tensor([0.5, 0.45, *shape])

    def predict(self, windows: Tensor) -> Grid:
        """Read windows of shape (N, planes, 256)."""
        features = self.backbone(binary_matrix(windows, self.backbone.size))
        raw = self.head(features).float().reshape(-1, self.regions, self.outputs)
        boxes = raw[..., : 5 * self.boxes].reshape(-1, self.regions, self.boxes, 5)
        return Grid(boxes[..., :4], boxes[..., 4], raw[..., 5 * self.boxes :])

    def forward(self, signal: Tensor) -> Detection:
        batch, planes = signal.shape[0], int(signal.shape[1])
        halves = functional.pad(signal, (_HOP, _HOP)).reshape(batch, planes, -1, _HOP)
        windows = torch.cat([halves[:, :, :-1], halves[:, :, 1:]], dim=3)
        windows = windows.transpose(1, 2).reshape(-1, planes, BLOCK)
        slots = self._slots(self.predict(windows), windows[:, 0])

        # Each slot lies in the second half of one window and the first half of the next.
        values = int(slots.shape[3])
        slots = slots.reshape(batch, -1, len(WAVES), 2, _HOP // REGION, values)
        early, late = slots[:, :-1, :, 1], slots[:, 1:, :, 0]
        slots = torch.where(early[..., :1] >= late[..., :1], early, late)
        slots = slots.permute(0, 2, 4, 1, 3).reshape(batch, len(WAVES), values, -1)

        score = slots[:, :, 0].clamp(1e-9, 0.99)
        nothing = torch.zeros_like(score[:, :1])
        return Detection(
            scores=(score / (1 - score)).log(),
            boxes=slots[:, :, 1:6],
            classes=slots[:, QRS, 6:].clamp(min=0.01).log(),
            readable=nothing[:, 0] + _CERTAIN,
            features=nothing,
        )

    def _slots(self, grid: Grid, lead: Tensor) -> Tensor:
        """Give each slot the best box of each kind that is centred in it, or else zeros.

        Returns (N, 3, slots, 6 + classes): the score, the common box, and the beat classes.
        """
        centre, half = (each.flatten(1) for each in grid.times())  # (N, K * J)
        low, high = lead.amin(1, keepdim=True), lead.amax(1, keepdim=True)
        level = low + grid.boxes[..., 1].flatten(1) * (high - low)
        reach = grid.boxes[..., 3].flatten(1).clamp(max=0).exp() * (high - low) / 2
        slot = ((centre + 0.5) / REGION).floor()
        peak = centre - (slot * REGION + (REGION - 1) / 2)
        boxes = torch.stack([peak - half, peak, peak + half, level - reach, level + reach], dim=2)
        odds = torch.stack([grid.probabilities.clamp(0, 1)] * self.boxes, dim=2).flatten(1, 2)
        values = torch.cat([boxes, odds[..., len(WAVES) :]], dim=2)

        scores = odds[..., : len(WAVES)].transpose(1, 2) * grid.confidence.flatten(1)[:, None]
        inside = (centre >= self.margin) & (centre < BLOCK - self.margin)
        scores = scores * ((scores > _FAINTEST) & inside[:, None]).float()  # (N, 3, K * J)
        numbers = torch.arange(BLOCK // REGION, device=slot.device, dtype=slot.dtype)
        here = (slot[:, None] == numbers[:, None]).float()  # (N, slots, K * J)
        score, best = (scores[:, :, None] * here[:, None]).max(dim=3)  # (N, 3, slots)
        first = torch.arange(lead.shape[0], device=slot.device) * (self.regions * self.boxes)
        chosen = values.flatten(0, 1)[best + first[:, None, None]]
        return torch.cat([score[..., None], chosen * (score[..., None] > 0).float()], dim=3)
