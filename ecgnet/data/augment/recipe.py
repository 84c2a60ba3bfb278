"""Which augmentations a training window gets, and in what order."""

from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from ecgnet.core.classes import P
from ecgnet.core.errors import EcgnetError
from ecgnet.core.preprocessing import BLOCK, RATE, REGION
from ecgnet.core.rhythms import VF, VT
from ecgnet.data.augment import arrest, atrial, drawing, retiming, shapes, waves
from ecgnet.data.augment.impostors import remove_ecg, without_ecg
from ecgnet.data.augment.material import Material, isolated_vebs
from ecgnet.data.augment.noise import (
    NoiseBank,
    add_noise,
    add_tremor,
    add_wander,
    jolt_edges,
    log_uniform,
    narrow_band,
)
from ecgnet.data.augment.plans import PLANS, VENTRICULAR, Rhythm
from ecgnet.data.augment.rr_transfer import TRANSFERRED
from ecgnet.data.augment.scenes import SCENES
from ecgnet.data.windows.tracks import IS, KNOWN, Window

_SPARE_BEATS = 1.7  # how much more signal a new rhythm is cut from: a faster one uses up more
_LENT = 12 * BLOCK  # samples from which a scene's shapes are taken
_MARKED_SCENES = 0.25  # cardiologists' wave marks are few, so such a window seldom gives way
_STRIP, _AS_STRIP = 30 * BLOCK, 0.7  # a scene of free length is this short so often
_LONGER = 2  # and otherwise so many times a window, so that it has room for a run of minutes
_CALM_SCENES = 0.5  # the share that gets little noise, as a rhythm is told by its small P waves
_MISLEADING = 2.5  # times as many wide scenes, of the rhythms that then pass for IVR or VT
_OWN_SCENE_VEB = 0.8  # a patient's own VEBs can be much like their ordinary beats
_OWN_VEB = 0.4  # the share of inserted VEBs that are the patient's own, if there are any
_FASTER_VF = (0.75, 1.0)  # what is left of its cycle
_ECTOPY_AMONG = {  # the rhythms that are hard to tell among wide beats
    "paced": ("vebs", "vebs", "vt"),
    "bundle_block": ("svt", "ectopy", "vebs", "fibrillation", "vt"),
}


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
    pacing: float = 0.0  # beside the third of `graft` that is paced
    wide_ectopy: float = 0.0  # of the windows that are made paced or given bundle branch block
    fast_vf: float = 0.0
    paced_vf: float = 0.0
    scenes: dict[str, float] = field(
        default_factory=dict
    )  # a quarter of that where waves are marked
    wide_scenes: float = 0.0  # the share of those that get bundle branch block
    drop_beats: float = 0.0  # of the windows whose waves are model-labelled
    tremor: float = 0.0
    disturbed_vf: float = 0.0
    blend_vf: float = 0.0
    filters: float = 0.0  # of the windows that have no cardiologist's wave marks

    def __post_init__(self) -> None:
        for chosen, known in ((self.rhythms, [*PLANS, *TRANSFERRED]), (self.scenes, [*SCENES])):
            if unknown := chosen.keys() - known:
                raise EcgnetError(
                    f"There is no rhythm {min(unknown)}. Choose from {', '.join(known)}."
                )

    def draw_scene(
        self,
        view: Window,
        centre: float,
        length: int,
        exact: bool,
        leads: int,
        material: Material,
        rng: Generator,
    ) -> Window | None:
        """Now and then, return a made-up rhythm in the shapes of the beats around `centre`.

        Unless its `length` must be `exact`, it is as short as a strip or longer than that.
        """
        if not self.scenes or not (name := _choose(self.scenes, rng)):
            return None
        lender = view.cut(int(centre) - _LENT // 2, _LENT)
        if not lender.model_labelled and rng.random() > _MARKED_SCENES:
            return None
        shapes.mix_leads(lender, leads, self.mix_leads, rng)
        patient = drawing.lend(lender)
        veb, other = (
            material.donor(view, own, len(lender.signal), rng) for own in (_OWN_SCENE_VEB, 0)
        )
        if patient is None or veb is None or other is None:
            return None
        if not exact:
            length = min(length, _STRIP) if rng.random() < _AS_STRIP else _LONGER * length
        misleading = name == "fibrillation" or (name == "exercise" and length > _STRIP)
        wide = rng.random() < self.wide_scenes * (_MISLEADING if misleading else 1)
        window = drawing.draw(patient, SCENES[name], length, (veb, other), wide, material.bank, rng)
        if rng.random() < self.tall_t:
            shapes.scale_t_waves(window, rng)
        if rng.random() < self.filters:
            narrow_band(window.signal, rng)
        self._spoil(window, rng.random() < _CALM_SCENES, material.bank, rng)
        return window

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
        in_vf = view.flags[min(int(centre) // REGION, len(view.flags) - 1)] & IS[VF]
        if in_vf and rng.random() < self.fast_vf:
            stretch *= rng.uniform(*_FASTER_VF)
        mixing = self._choose_mixing(rng)
        name, rhythm = self._choose_rhythm(mixing, material, rng)
        dropping = bool(self.drop_beats) and not mixing and rng.random() < self.drop_beats
        if dropping:
            name, rhythm = "", None
        needed = length / stretch * (_SPARE_BEATS if rhythm else 1)
        needed = -int(-needed // REGION) * REGION
        window = view.cut(int(centre - length / stretch / 2), needed)
        marked = len(window.beats) < len(window.marks) and not window.model_labelled
        p_wave = atrial.usual_p_wave(window) if rhythm and not mixing else None
        if rhythm:
            window.drop_model_labels()

        if mixing:
            self._mix_beats(window, view, mixing, material, rng)
        shapes.mix_leads(window, leads, self.mix_leads, rng)
        if rng.random() < self.tall_t:
            shapes.scale_t_waves(window, rng)
        if marked and rng.random() < self.erase_waves:
            shapes.erase_waves(window, rng)
        elif dropping:
            shapes.drop_beats(window, rng)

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
            window = retiming.retime(window, rhythm, stretch, length, rng, donor, p_wave)
        elif len(window) != length:
            ends = np.array([0.0, len(window)])
            window = window.warp(ends, ends * stretch, length)

        if marked and rng.random() < self.standstill:
            arrest.stop_ventricles(window, rng)
        if not marked and rng.random() < self.flutter:
            arrest.add_flutter(window, rng)
        arrest.name_flutter(window)
        if np.mean(window.flags & IS[VF] > 0) > 0.8:
            if material.vf and rng.random() < self.blend_vf:
                arrest.blend(window, material.vf, rng)
            if rng.random() < self.paced_vf:
                arrest.add_pacing(window, rng)
            if rng.random() < self.disturbed_vf:
                add_wander(window.signal, material.bank, rng)
        beating = len(window.beats) > 3 and not (window.flags & (IS[VT] | IS[VF])).any()
        if beating and not marked and rng.random() < self.tremor:
            window.drop_model_labels()
            window.flags &= ~KNOWN[P]
            add_tremor(window.signal, rng)
        if not marked and rng.random() < self.filters:
            narrow_band(window.signal, rng)
        self._spoil(window, marked, material.bank, rng)
        return window

    def _choose_mixing(self, rng: Generator) -> str:
        shares = {
            "paced": self.graft / 3 + self.pacing,
            "fusion": self.graft * 2 / 3,
            "bundle_block": self.bundle_block,
        }
        return _choose(shares, rng)

    def _mix_beats(
        self, window: Window, view: Window, kind: str, material: Material, rng: Generator
    ) -> None:
        if kind == "fusion" and self.own_fusion and not len(isolated_vebs(view)):
            return
        # Only a fusion beat has the shape of the patient's own VEBs, if there are any.
        donor = material.donor(view, kind == "fusion", len(window.signal), rng)
        if donor is not None and (window.model_labelled or len(window.beats) == len(window.marks)):
            window.drop_model_labels()
            shapes.mix_beats(window, donor, kind, rng)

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
            remove_ecg(window, bank, rng)
        if rng.random() < self.gaps:  # also how the ends of a short strip look
            start = int(rng.integers(-RATE, length))
            stop = max(start + int(log_uniform(rng, 8, 6 * RATE)), 1)
            if self.noise and not marked:
                jolt_edges(window.signal, start, stop, rng)
            window.blank(max(start, 0), stop)
        if len(window.signal) > 1 and rng.random() < self.dead_lead:
            start, stop = np.sort(rng.integers(-length // 2, 3 * length // 2, 2)).clip(0, length)
            noise = without_ecg(length, bank, rng) * rng.choice([0.02, 1])
            window.signal[0, start:stop] = noise[start:stop]

    def _choose_rhythm(
        self, mixing: str, material: Material, rng: Generator
    ) -> tuple[str, Rhythm | None]:
        if mixing in _ECTOPY_AMONG and rng.random() < self.wide_ectopy:
            name = str(rng.choice(_ECTOPY_AMONG[mixing]))
            return name, PLANS[name]
        name = _choose(self.rhythms, rng)
        if name in PLANS:
            return name, PLANS[name]
        series = material.series.get(name)
        return name, series[rng.integers(len(series))] if series else None


def _choose(shares: dict[str, float], rng: Generator) -> str:
    """Draw a name by its share. The rest of the time the name is empty."""
    draw = rng.random()
    for name, share in shares.items():
        if (draw := draw - share) < 0:
            return name
    return ""
