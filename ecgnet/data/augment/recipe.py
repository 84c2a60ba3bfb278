"""Which augmentations a training window gets, and in what order."""

from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from ecgnet.core.classes import VEB
from ecgnet.core.errors import EcgnetError
from ecgnet.core.preprocessing import BLOCK, RATE, REGION
from ecgnet.data.augment import retiming, shapes, waves
from ecgnet.data.augment.lending import LENT, Lender
from ecgnet.data.augment.noise import NoiseBank, add_noise, heartless, log_uniform, remove_heart
from ecgnet.data.tracks import LABEL, PEAK, Window


@dataclass
class Augmentation:
    """How often each change is made, as a share of the windows that allow it. Off by default."""

    stretch: float = 0.0  # the largest change of speed
    gain: float = 1.0  # the largest factor either way; above 1, half the leads are inverted too
    mix_leads: float = 0.0
    rhythms: dict[str, float] = field(default_factory=dict)
    graft: float = 0.0
    tall_t: float = 0.0
    erase_waves: float = 0.0
    noise: float = 0.0  # a strength; windows with marked waves get a third of it
    no_heart: float = 0.0
    gaps: float = 0.0
    dead_lead: float = 0.0
    reshape_waves: float = 0.0
    dissociate: float = 0.0
    bundle_block: float = 0.0
    clean: float = 0.0  # of the windows with marked waves, which then get no noise
    lenders: dict[str, list[Lender]] = field(default_factory=dict)  # which a sampler finds

    def __post_init__(self) -> None:
        known = [*retiming.RHYTHMS, *LENT]
        if unknown := self.rhythms.keys() - known:
            raise EcgnetError(f"There is no rhythm {min(unknown)}. Choose from {', '.join(known)}.")

    def cut(
        self, view: Window, centre: float, length: int, leads: int, bank: NoiseBank, rng: Generator
    ) -> Window:
        """Return an augmented window of up to `leads` leads, from around `centre`."""
        stretch = 1 + self.stretch * rng.uniform(-1, 1)
        rhythm = self._choose_rhythm(rng)
        needed = length / stretch * (1.7 if rhythm else 1)  # a faster rhythm uses up more beats
        needed = -int(-needed // REGION) * REGION
        window = view.cut(int(centre - length / stretch / 2), needed)
        marked = len(window.beats) < len(window.marks) and not window.model_labelled
        if rhythm:
            window.drop_model_labels()

        self._graft(window, view, rng)
        shapes.mix_leads(window, leads, self.mix_leads, rng)
        if rng.random() < self.tall_t:
            shapes.scale_t_waves(window, rng)
        if marked and rng.random() < self.erase_waves:
            shapes.erase_waves(window, rng)

        reshape = marked and _happens(self.reshape_waves, rng) and waves.can_reshape(window)
        if reshape:
            waves.resize_waves(window, rng)
        if marked and _happens(self.dissociate, rng) and waves.can_reshape(window):
            waves.dissociate(window, rng)
            reshape = False
        if reshape:
            old, new = waves.new_times(window, rng)
            window = window.warp(old, new * stretch, length)
        elif rhythm and retiming.can_retime(window):
            window = retiming.retime(window, rhythm, stretch, length, rng)
        elif len(window) != length:
            ends = np.array([0.0, len(window)])
            window = window.warp(ends, ends * stretch, length)
        self._spoil(window, marked, bank, rng)
        return window

    def _graft(self, window: Window, view: Window, rng: Generator) -> None:
        if (draw := rng.random()) < self.graft + self.bundle_block:
            donors = view.marks[view.marks[:, LABEL] == VEB, PEAK]
            if len(donors):
                window.drop_model_labels()
                donor = view.cut(int(rng.choice(donors)) - BLOCK // 2, BLOCK)
                shapes.graft(window, donor, rng, conducted=draw >= self.graft)

    def _spoil(self, window: Window, marked: bool, bank: NoiseBank, rng: Generator) -> None:
        """Add what comes from the recorder and not from the heart."""
        length = len(window)
        for lead in window.signal:
            if self.noise and not (marked and _happens(self.clean, rng)):
                add_noise(lead, bank, self.noise / (3 if marked else 1), rng)
            if self.gain > 1:
                lead *= log_uniform(rng, 1 / self.gain, self.gain) * (-1) ** rng.integers(2)
        if rng.random() < self.no_heart:
            remove_heart(window, bank, rng)
        if rng.random() < self.gaps:  # also how the ends of a short strip look
            start = int(rng.integers(-RATE, length))
            window.blank(max(start, 0), max(start + int(log_uniform(rng, 8, 6 * RATE)), 1))
        if len(window.signal) > 1 and rng.random() < self.dead_lead:
            start, stop = np.sort(rng.integers(-length // 2, 3 * length // 2, 2)).clip(0, length)
            noise = heartless(length, bank, rng) * rng.choice([0.02, 1])
            window.signal[0, start:stop] = noise[start:stop]

    def _choose_rhythm(self, rng: Generator) -> retiming.Rhythm | None:
        draw = rng.random()
        for rhythm, share in self.rhythms.items():
            if (draw := draw - share) < 0:
                if rhythm in retiming.RHYTHMS:
                    return retiming.RHYTHMS[rhythm]
                lenders = self.lenders.get(rhythm)
                return lenders[rng.integers(len(lenders))] if lenders else None
        return None


def _happens(share: float, rng: Generator) -> bool:
    """Draw only for a change that is on, so that one that is off leaves a seed's windows alone."""
    return share > 0 and rng.random() < share
