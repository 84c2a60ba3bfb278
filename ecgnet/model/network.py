"""A whole model: a detector and, optionally, a network that classifies its beats in context."""

from torch import nn

from ecgnet.core.classes import GROUP_NAMES
from ecgnet.core.errors import EcgnetError


class Network(nn.Module):
    """Holds the parts. The detector maps (B, `planes`, T) to a `Detection`."""

    def __init__(
        self,
        detector: nn.Module,
        context: nn.Module | None = None,
        classes: int = 5,
        planes: int = 1,
    ) -> None:
        super().__init__()
        if classes not in GROUP_NAMES:
            raise EcgnetError(f"A model has 2, 3 or 5 classes, not {classes}.")
        self.detector, self.context = detector, context
        self.classes, self.planes = GROUP_NAMES[classes], planes
