"""Self-distillation, which keeps a tuned network from forgetting what its new data never shows."""

from copy import deepcopy
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional

from ecgnet.core.classes import QRS
from ecgnet.model.detector import Detection
from ecgnet.model.loss import Outcome, masked_mean
from ecgnet.model.network import Network

# These follow the weights of `DetectorLoss`, so that an anchor of 1 pulls as hard as a label.
_CONFIDENCE, _POSITION, _READABLE = 6.0, 0.4, 0.5


class AnchoredLoss(nn.Module):
    """Adds to a loss the distance of a part's outputs from those that it gave at the start.

    Where an output has no label, this alone holds it. Where it has one, the label wins, as long
    as `weight` is below 1.
    """

    def __init__(self, loss: nn.Module, network: Network, part: str, weight: float) -> None:
        super().__init__()
        self.loss, self.part, self.weight = loss, part, weight
        self.start = deepcopy(network.get_submodule(part)).requires_grad_(False).eval()

    def forward(self, network: Network, batch: dict[str, Tensor]) -> Outcome:
        calls: list[tuple[Any, Any]] = []
        part = network.get_submodule(self.part)
        with part.register_forward_hook(lambda _, inputs, output: calls.append((inputs, output))):
            outcome: Outcome = self.loss(network, batch)
        inputs, now = calls[0]
        before = self.start(*inputs)
        if isinstance(now, Detection):
            drift = _detector_drift(now, before)
        else:
            drift = _context_drift(now, before, len(network.classes), views=inputs[0])
        return outcome._replace(terms=outcome.terms | {"anchor": self.weight * drift})


def freeze_statistics(network: nn.Module) -> None:
    """Keep the batch norms' means and variances, which a few recordings would skew."""
    for layer in network.modules():
        if isinstance(layer, nn.modules.batchnorm._BatchNorm):
            layer.eval()


def _detector_drift(now: Detection, before: Detection) -> Tensor:
    waves = before.scores.sigmoid()  # (B, 3, R)
    boxes = functional.smooth_l1_loss(now.boxes, before.boxes, reduction="none").mean(2)
    features = (now.features - before.features).square().mean() / before.features.square().mean()
    drift = (
        _CONFIDENCE * _binary_divergence(now.scores, before.scores).mean()
        + _POSITION * masked_mean(boxes, waves)
        + _READABLE * _binary_divergence(now.readable, before.readable).mean()
        + masked_mean(_divergence(now.classes, before.classes, axis=1), waves[:, QRS])
        + features  # which the context network and the rhythm branch read
    )
    if now.rhythms is None or before.rhythms is None:
        return drift
    return drift + _divergence(now.rhythms, before.rhythms, axis=1).mean()


def _context_drift(now: Tensor, before: Tensor, classes: int, views: Tensor) -> Tensor:
    """Compare logits (B, N, classes + others), of which each of the others is a yes or a no."""
    exists = (views != 0).any(-1).any(1).float()  # (B, N): padding has views of zeros
    drift = _divergence(now[..., :classes], before[..., :classes], axis=-1)
    drift = drift + _binary_divergence(now[..., classes:], before[..., classes:]).sum(-1)
    return masked_mean(drift, exists)


def _divergence(now: Tensor, before: Tensor, axis: int) -> Tensor:
    """Kullback-Leibler divergence of two sets of logits."""
    now, before = now.float().log_softmax(axis), before.float().log_softmax(axis)
    return functional.kl_div(now, before, reduction="none", log_target=True).sum(axis)


def _binary_divergence(now: Tensor, before: Tensor) -> Tensor:
    now, before = (torch.stack([logits, torch.zeros_like(logits)]) for logits in (now, before))
    return _divergence(now, before, axis=0)
