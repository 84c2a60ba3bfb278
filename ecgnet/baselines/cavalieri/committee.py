"""One network for each class against the rest."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ecgnet.baselines.cavalieri.classes import NONE, SEVERAL
from ecgnet.baselines.cavalieri.network import Network
from ecgnet.core.tables import Indices, Values

HIDDEN = (8, 10, 8, 12)
"""The study's final sizes, in the order of the classes."""


@dataclass(frozen=True)
class System:
    """The order of the linear prediction, and the kind of network."""

    order: int
    regularise: bool = False
    two_layers: bool = False


def decide(outputs: Values) -> Indices:
    """Turn outputs of shape (strips, classes) into the class that fires, `SEVERAL` or `NONE`."""
    fired = outputs >= 0
    return np.select([fired.sum(1) == 1, fired.any(1)], [fired.argmax(1), SEVERAL], NONE)


def train(
    system: System,
    points: Values,
    labels: Indices,
    sides: Sequence[Indices],
    restarts: int,
    rng: np.random.Generator,
) -> list[Network]:
    """Fit each class on the rows `sides[0]`, again and again until it passes on `sides[1]`.

    To pass is to have at most one miss and one false alarm. Failing that, the fewest errors win.
    """
    fitting, checking = sides
    networks = []
    for label, size in enumerate(HIDDEN):
        truth, attempts = labels[checking] == label, []
        for _ in range(restarts):
            network = Network(system.order, (8, 8) if system.two_layers else (size,), rng)
            targets = np.where(labels[fitting] == label, 1.0, -1.0)
            network.fit(points[fitting], targets, system.regularise)
            wrong = (network(points[checking]) >= 0) != truth
            failed = max(wrong[truth].sum(), wrong[~truth].sum()) > 1
            attempts.append(((failed, wrong.sum()), network))
            if not failed:
                break
        networks.append(min(attempts, key=lambda attempt: attempt[0])[1])
    return networks
