"""Which augmentations a training window gets, and in what order."""

from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from ecgnet.core.errors import EcgnetError
from ecgnet.core.preprocessing import RATE, REGION
from ecgnet.data.augment import arrest, retiming, shapes, waves
from ecgnet.data.augment.impostors import heartless, remove_heart
from ecgnet.data.augment.lending import LENT
from ecgnet.data.augment.material import Material, isolated_vebs
from ecgnet.data.augment.noise import NoiseBank, add_noise, jolt_edges, log_uniform
from ecgnet.data.augment.plans import PLANS, VENTRICULAR, Rhythm
from ecgnet.data.tracks import Window

_SPARE_BEATS = 1.7  # how much more signal a new rhythm is cut from: a faster one uses up more
_OWN_VEB = 0.4  # the share of inserted VEBs that are the patient's own, if there are any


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
    flutter: float = 0.0
    standstill: float = 0.0
    fade: float = 0.0
    own_fusion: bool = False  # whether a patient with no VEB is spared fusion beats

    def __post_init__(self) -> None:
        known = [*PLANS, *LENT]
        if unknown := self.rhythms.keys() - known:
            raise EcgnetError(f"There is no rhythm {min(unknown)}. Choose from {', '.join(known)}.")

    def cut(
        self,
        view: Window,
        centre: float,
        length: int,
        leads: int,
        material: Material,
        rng: Generator,
    ) -> Window:
        """Return an augmented window of up to `leads` leads, from around `centre`."""
        stretch = 1 + self.stretch * rng.uniform(-1, 1)
        name, rhythm = self._choose_rhythm(material, rng)
        needed = length / stretch * (_SPARE_BEATS if rhythm else 1)
        needed = -int(-needed // REGION) * REGION
        window = view.cut(int(centre - length / stretch / 2), needed)
        marked = len(window.beats) < len(window.marks) and not window.model_labelled
        if rhythm:
            window.drop_model_labels()

        self._graft(window, view, material, rng)
        shapes.mix_leads(window, leads, self.mix_leads, rng)
        if rng.random() < self.tall_t:
            shapes.scale_t_waves(window, rng)
        if marked and rng.random() < self.erase_waves:
            shapes.erase_waves(window, rng)

        reshape = marked and rng.random() < self.reshape_waves and waves.can_reshape(window)
        if reshape:
            waves.resize_waves(window, rng)
        if marked and rng.random() < self.dissociate and waves.can_reshape(window):
            waves.dissociate(window, rng)
            reshape = False
        donor = None
        if name in VENTRICULAR:
            donor = material.donor(view, _OWN_VEB, len(window.signal), rng)
            rhythm = None if donor is None else rhythm
        if reshape:
            old, new = waves.new_times(window, rng)
            window = window.warp(old, new * stretch, length)
        elif rhythm and retiming.can_retime(window, paced=donor is not None):
            window = retiming.retime(window, rhythm, stretch, length, rng, donor)
        elif len(window) != length:
            ends = np.array([0.0, len(window)])
            window = window.warp(ends, ends * stretch, length)

        if marked and rng.random() < self.standstill:
            arrest.stop_ventricles(window, rng)
        if not marked and rng.random() < self.flutter:
            arrest.add_flutter(window, rng)
        self._spoil(window, marked, material.bank, rng)
        return window

    def _graft(self, window: Window, view: Window, material: Material, rng: Generator) -> None:
        draw = rng.random()
        if draw >= self.graft + self.bundle_block:
            return
        kind = (
            "bundle_block" if draw >= self.graft else "paced" if draw < self.graft / 3 else "fusion"
        )
        if kind == "fusion" and self.own_fusion and not len(isolated_vebs(view)):
            return
        # Only a fusion beat has the shape of the patient's own VEBs, if there are any.
        donor = material.donor(view, kind == "fusion", len(window.signal), rng)
        if donor is not None and (window.model_labelled or len(window.beats) == len(window.marks)):
            window.drop_model_labels()
            shapes.graft(window, donor, kind, rng)

    def _spoil(self, window: Window, marked: bool, bank: NoiseBank, rng: Generator) -> None:
        """Add what comes from the recorder and not from the heart."""
        length = len(window)
        for lead in window.signal:
            if self.noise and not (marked and rng.random() < self.clean):
                add_noise(lead, bank, self.noise / (3 if marked else 1), rng)
            if self.gain > 1:
                lead *= log_uniform(rng, 1 / self.gain, self.gain) * (-1) ** rng.integers(2)
            if not marked and rng.random() < self.fade:  # an electrode that loses contact in part
                start, stop = np.sort(rng.integers(-length // 2, 3 * length // 2, 2)).clip(0)
                lead[start:stop] *= log_uniform(rng, 0.1, 0.5)
        if rng.random() < self.no_heart:
            remove_heart(window, bank, rng)
        if rng.random() < self.gaps:  # also how the ends of a short strip look
            start = int(rng.integers(-RATE, length))
            stop = max(start + int(log_uniform(rng, 8, 6 * RATE)), 1)
            if self.noise and not marked:
                jolt_edges(window.signal, start, stop, rng)
            window.blank(max(start, 0), stop)
        if len(window.signal) > 1 and rng.random() < self.dead_lead:
            start, stop = np.sort(rng.integers(-length // 2, 3 * length // 2, 2)).clip(0, length)
            noise = heartless(length, bank, rng) * rng.choice([0.02, 1])
            window.signal[0, start:stop] = noise[start:stop]

    def _choose_rhythm(self, material: Material, rng: Generator) -> tuple[str, Rhythm | None]:
        draw = rng.random()
        for name, share in self.rhythms.items():
            if (draw := draw - share) < 0:
                if name in PLANS:
                    return name, PLANS[name]
                lenders = material.lenders.get(name)
                return name, lenders[rng.integers(len(lenders))] if lenders else None
        return "", None
