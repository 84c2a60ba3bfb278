"""The species whose hearts can be analysed."""

from typing import NamedTuple

from ecgnet.core.errors import EcgnetError

HUMAN = "human"


class Animal(NamedTuple):
    """How an animal's ECG differs from a human's.

    Attributes
    ----------
    time_scale
        Stretching time by this factor gives its QRS and its usual rate about a human's.
    slowest_bpm, fastest_bpm
        Wide bounds on its median rate. Beyond them the species or the sampling rate is in doubt.
    """

    time_scale: float
    slowest_bpm: float
    fastest_bpm: float


ANIMALS = {
    "dog": Animal(1.5, 30, 300),
    "rabbit": Animal(2.5, 100, 450),
    "rat": Animal(4.0, 150, 650),
    "mouse": Animal(6.0, 200, 950),
}
SPECIES = (HUMAN, *ANIMALS)
TIME_SCALES = {HUMAN: 1.0} | {name: animal.time_scale for name, animal in ANIMALS.items()}


def check_species(species: object) -> str:
    """Return the name of a species in lower case, or say which there are."""
    name = species.strip().lower() if isinstance(species, str) else ""
    if name not in SPECIES:
        raise EcgnetError(f"There is no species {species!r}. Choose from {', '.join(SPECIES)}.")
    return name
