"""The thesis's five squared errors."""

from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional

from ecgnet.core.classes import WAVES
from ecgnet.model.loss import Outcome
from ecgnet.thesis.detector import Grid


def box_iou(first: Tensor, second: Tensor, regions: int) -> Tensor:
    """Return the IoU of boxes (..., 4) that lie in the same region, laid out as in `Grid`."""
    apart = (first[..., :2] - second[..., :2]).abs() / first.new_tensor([regions, 1])
    one, other = first[..., 2:].exp(), second[..., 2:].exp()
    shared = torch.minimum((one + other) / 2 - apart, torch.minimum(one, other)).relu().prod(-1)
    return shared / (one.prod(-1) + other.prod(-1) - shared)


class ThesisLoss(nn.Module):
    """Sums over a window's regions, averaged over the batch. The arguments weigh the terms.

    Of a region's boxes, the one of highest IoU with its wave is responsible. Whatever is NaN in
    the targets of `ecgnet.thesis.targets.region_targets` is not judged.
    """

    def __init__(
        self,
        centre: float = 5.0,
        size: float = 5.0,
        confidence: float = 1.0,
        background: float = 0.5,
        classes: float = 1.0,
    ) -> None:
        super().__init__()
        self.weights = {
            "centre": centre,
            "size": size,
            "confidence": confidence,
            "background": background,
            "classes": classes,
        }

    def forward(self, network: nn.Module, batch: dict[str, Tensor]) -> Outcome:
        detector: Any = network.get_submodule("detector")
        return self.compare(detector.predict(batch["signal"]), batch)

    def compare(self, grid: Grid, batch: dict[str, Tensor]) -> Outcome:
        """Judge the network's raw output."""
        windows, regions, boxes = grid.confidence.shape
        boxed = batch["region_boxes"].isfinite().all(2, keepdim=True)  # (N, K, 1)
        target = batch["region_boxes"].nan_to_num()[:, :, None]
        error = (grid.boxes - target) ** 2
        with torch.no_grad():
            overlap = box_iou(grid.boxes, target, regions)
            # Where no box touches the wave, the nearest in place and size is responsible.
            merit = torch.where(overlap > 0, overlap, -error.sum(3))
            responsible = functional.one_hot(merit.argmax(2), boxes).bool() & boxed
        idle = (boxed | batch["region_empty"][..., None]) & ~responsible
        wanted = batch["region_classes"]
        terms = {
            "centre": error[..., :2].sum(3) * responsible,
            "size": error[..., 2:].sum(3) * responsible,
            "confidence": (grid.confidence - overlap) ** 2 * responsible,
            "background": grid.confidence**2 * idle,
            "classes": (grid.probabilities - wanted.nan_to_num()) ** 2 * wanted.isfinite(),
        }
        classed = wanted[..., -1].isfinite()
        return Outcome(
            {name: self.weights[name] * term.sum() / windows for name, term in terms.items()},
            grid.probabilities[classed][:, len(WAVES) :].argmax(1),
            wanted[classed][:, len(WAVES) :].argmax(1),
        )
