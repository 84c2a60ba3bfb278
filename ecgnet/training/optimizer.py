"""Muon for the hidden layers' weights, AdamW for the rest."""

from collections.abc import Callable, Iterable
from typing import Any

import torch
from torch import Tensor, nn


def orthogonalize(matrix: Tensor) -> Tensor:
    """Bring a matrix's singular values near 1, by five Newton-Schulz steps (Jordan et al. 2024)."""
    tall = matrix.shape[0] > matrix.shape[1]
    x = matrix.T if tall else matrix
    x = x / (x.norm() + 1e-7)
    for _ in range(5):
        gram = x @ x.T
        x = torch.addmm(x, torch.addmm(gram, gram, gram, beta=-4.775, alpha=2.0315), x, beta=3.4445)
    return x.T if tall else x


class Muon(torch.optim.AdamW):
    """One optimizer for a whole network; `muon=False` leaves plain AdamW.

    PyTorch's own Muon takes no convolution kernels, and works in bfloat16, which most CPUs only
    emulate. Steps are scaled to the size of AdamW's, so one learning rate serves both.
    """

    def __init__(
        self,
        parameters: Iterable[tuple[str, nn.Parameter]],
        lr: float,
        weight_decay: float = 0.0,
        muon: bool = True,
    ) -> None:
        hidden, outer, biases = [], [], []
        for name, parameter in parameters:
            if parameter.ndim < 2:
                biases.append(parameter)
            elif muon and "head" not in name:
                hidden.append(parameter)
            else:
                outer.append(parameter)
        groups: list[dict[str, Any]] = [
            {"params": hidden},
            {"params": outer},
            {"params": biases, "weight_decay": 0.0},
        ]
        super().__init__(groups, lr, (0.9, 0.98), weight_decay=weight_decay, fused=True)
        # A fused AdamW tells mixed precision that it unscales gradients and skips overflows itself.
        # The Muon step does neither, and gradients that are still scaled cannot be clipped.
        self._step_supports_amp_scaling = False

    def step(self, closure: Callable[[], Any] | None = None) -> Any:
        loss = closure() if closure else None
        hidden = self.param_groups.pop(0)
        try:
            super().step()
        finally:
            self.param_groups.insert(0, hidden)
        with torch.no_grad():
            for weight in hidden["params"]:
                if weight.grad is None:
                    continue
                state = self.state[weight]
                if not state:  # AdamW expects a step count in every state that it reloads
                    state.update(step=torch.zeros(()), momentum=torch.zeros_like(weight))
                state["momentum"].lerp_(weight.grad, 0.05)
                update = orthogonalize(weight.grad.lerp(state["momentum"], 0.95).flatten(1))
                weight.mul_(1 - hidden["lr"] * hidden["weight_decay"])
                size = 0.2 * max(update.shape) ** 0.5
                weight.add_(update.reshape(weight.shape), alpha=-hidden["lr"] * size)
        return loss
