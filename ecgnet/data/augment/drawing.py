"""Drawing a made-up heart's rhythm with a real patient's P wave and QRS-T complexes.

Any strip with a few ordinary beats can lend them, so thousands of patients get every rhythm.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.signal import hilbert

from ecgnet.core import spans
from ecgnet.core.classes import QRS, UNKNOWN, N, P
from ecgnet.core.preprocessing import RATE, REGION, Floats, prepare
from ecgnet.core.rhythms import AVB
from ecgnet.core.tables import ABSENT
from ecgnet.data.augment import atrial
from ecgnet.data.augment.heart import Focus, Heart, Path
from ecgnet.data.augment.insertion import BEFORE, LENGTH, lift_beats, shortened
from ecgnet.data.augment.noise import NoiseBank, add_at, log_uniform
from ecgnet.data.augment.scenes import Scene
from ecgnet.data.augment.shapes import lift
from ecgnet.data.windows.tracks import (
    KIND,
    KNOWN,
    LABEL,
    MODEL_LABELLED,
    NO_RHYTHM,
    OFF,
    ON,
    PEAK,
    READABLE,
    Times,
    Window,
)

_FEWEST_BEATS, _MOST_BEATS = 4, 12
_P_MARGIN = 4  # samples on either side of a P wave's marks that are lifted with it
_VISIBLE_P = 0.035  # of the usual peak
_HIDDEN_S = (-0.06, 0.1)  # from a beat's mark: a P wave that peaks here is inside the QRS
_QT_MEMORY = 0.3  # how much of the way to a new rate the QT goes in one beat
_POLYMORPHIC = 0.25  # the share of scenes whose ventricular beats differ from one another
_TIME = np.arange(LENGTH, dtype=np.float32) - BEFORE


@dataclass(frozen=True)
class Patient:
    """What a window lends. Shapes have a first axis of leads."""

    p_wave: Floats  # (leads, samples)
    p_marks: Times  # its onset, peak and offset in that
    complexes: Floats  # (leads, beats, LENGTH)
    cycle: float  # in s, as is `pr`
    pr: float
    noise: Floats  # (leads,): how far a beat lies from the median one


def lend(window: Window) -> Patient | None:
    """Return the shapes of a window in sinus rhythm whose P waves are marked, or else None."""
    marks, beats = window.marks, window.beats
    peaks = marks[beats, PEAK]
    if len(beats) <= _FEWEST_BEATS:
        return None
    intervals = np.diff(peaks)
    cycle = float(np.median(intervals))
    rows = beats[:-1]
    points = marks[rows - 1, :KIND] - peaks[:-1, None]
    usable = (marks[rows, LABEL] == N) & (marks[rows - 1, KIND] == P) & (rows > 0)
    usable &= np.isfinite(points).all(axis=1) & (np.abs(intervals / cycle - 1) < 0.2)
    usable &= (peaks[:-1] > 0.5 * RATE) & (peaks[:-1] < len(window) - LENGTH)
    if usable.sum() < max(_FEWEST_BEATS, len(rows) / 2) or cycle < 0.56 * RATE:
        return None
    on, peak, off = np.median(points[usable], axis=0)
    start, size = int(on) - _P_MARGIN, int(off - on) + 2 * _P_MARGIN
    if not (start > -0.45 * RATE and off < -8 and np.std(points[usable, PEAK]) < 0.03 * RATE):
        return None

    chosen = peaks[:-1][usable][:_MOST_BEATS].astype(int)
    p_wave = np.median(lift(window.signal, chosen + start, size)[1], axis=1)
    signal = window.signal.copy()
    for lead, wave in zip(signal, p_wave, strict=True):
        for time in peaks.astype(int):
            add_at(lead, -wave, time + start)
    complexes = lift_beats(signal, chosen, 0.8 * cycle + BEFORE + start / 2)
    median = np.median(complexes, axis=1, keepdims=True)
    noise = np.median(np.abs(complexes - median), axis=(1, 2))
    marked = np.array([on, peak, off]) - start
    return Patient(p_wave, marked, (complexes + median) / 2, cycle / RATE, -peak / RATE, noise)


def draw(
    patient: Patient,
    scene: Scene,
    length: int,
    donors: tuple[Floats, Floats],
    wide: bool,
    bank: NoiseBank,
    rng: Generator,
) -> Window:
    """Return a labelled window of a scene.

    `donors` are two VEBs, which shape the ventricular and the paced beats. With `wide`, the patient
    has bundle branch block.
    """
    ectopy = (rng.random(2) < 0.3) * rng.uniform(0.01, 0.25, 2) ** 1.5 * 2
    heart = Heart(rng, patient.cycle * rng.uniform(0.85, 1.2), patient.pr, *ectopy)
    scene(heart, length / RATE + 1)

    leads = len(patient.p_wave)
    signal = np.zeros((leads, length), np.float32)
    own = _bundle_block(patient.complexes, donors[1], rng) if wide else patient.complexes
    spike = _spike(leads, rng)
    _draw_beats(signal, heart, _shapes_by_path(own, donors, spike, rng), patient.cycle)
    for time in heart.lone_spikes:
        for lead, shape in zip(signal, spike[:, 0], strict=True):
            add_at(lead, shape, round(time * RATE) - BEFORE)
    p_marks, heights = _draw_atria(signal, heart, patient)
    for lead, noise in zip(signal, patient.noise, strict=True):
        lead += np.float32(noise * rng.uniform(1, 3) + 0.003) * bank.draw(length, rng, 0.3)
        lead[:] = prepare(lead, RATE).signal
    return _labelled(signal, heart, p_marks, heights)


def _bundle_block(complexes: Floats, donor: Floats, rng: Generator) -> Floats:
    """Widen a QRS as a whole, give it a late and slurred wave, or replace it."""
    style, leads = rng.integers(3), len(complexes)
    if style == 0:
        return donor + 0.5 * (complexes - complexes.mean(axis=1, keepdims=True))
    if style == 1:
        return shortened(complexes, RATE, rng.uniform(1.3, 1.7))
    late = np.exp(-0.5 * ((_TIME - rng.uniform(10, 19)) / rng.uniform(3.5, 7)) ** 2)
    late -= rng.uniform(0, 0.3) * np.exp(-0.5 * ((_TIME - 70) / 14) ** 2)
    sizes = rng.uniform(0.2, 1, (leads, 1, 1)) * rng.choice([-1, 1], (leads, 1, 1))
    return (complexes + sizes * late).astype(np.float32)


def _spike(leads: int, rng: Generator) -> Floats:
    """Return a pacing spike, which filters may make ring, as (leads, 1, LENGTH)."""
    time = _TIME + rng.uniform(11, 22)
    spike = np.exp(-0.5 * (time / rng.uniform(0.6, 1.3)) ** 2)
    spike += rng.choice([0, 0, 0.6]) * np.cos(rng.uniform(1.3, 2.4) * time) * np.exp(-abs(time) / 3)
    sizes = rng.uniform(0.5, 1, (leads, 1, 1)) * rng.choice([-1, 1], (leads, 1, 1))
    return (log_uniform(rng, 0.2, 1.5) * sizes * spike / spike.max()).astype(np.float32)


def _turned(complexes: Floats, turn: NDArray[np.complex128]) -> Floats:
    """Shift the phase and scale the height of complexes, as another electrical axis does."""
    turned = np.real(hilbert(complexes) * turn)
    return turned - np.linspace(turned[..., 0], turned[..., -1], LENGTH, axis=2)


def _shapes_by_path(
    own: Floats, donors: tuple[Floats, Floats], spike: Floats, rng: Generator
) -> list[Floats]:
    """Return the complexes, (leads, beats, LENGTH), of each `Path`."""
    by_lead, by_beat = (len(own), 1, 1), (*own.shape[:2], 1)
    turn = np.exp(1j * rng.normal(0, 0.35, by_lead)) * rng.lognormal(0, 0.22, by_lead)
    aberrant = shortened(_turned(own, turn), RATE, rng.uniform(0.95, 1.2))
    ventricular = donors[0]
    if rng.random() < _POLYMORPHIC:
        turn = np.exp(1j * rng.normal(0, 0.7, by_beat)) * rng.lognormal(0, 0.25, by_beat)
        ventricular = _turned(ventricular, turn)
    wobble = 0.5 * (own - own.mean(axis=1, keepdims=True))  # a donor is one beat, always the same
    return [own, aberrant, ventricular + wobble, donors[1] + wobble + spike]


def _draw_beats(signal: Floats, heart: Heart, shapes: list[Floats], own_cycle: float) -> None:
    rng, last, cycle = heart.rng, -np.inf, heart.cycle
    sway = rng.uniform(0, 0.12, (len(signal), 1))
    fitted: dict[tuple[Path, int], Floats] = {}
    for number, beat in enumerate(heart.beats):
        interval = min(beat.time - last, 1.5)
        cycle, last = cycle + _QT_MEMORY * (interval - cycle) if number else cycle, beat.time
        if number + 1 < len(heart.beats):
            cycle = min(cycle, 1.3 * (heart.beats[number + 1].time - beat.time))
        # `shortened` takes its shapes to be from a cycle of 0.8 s.
        relative = cycle if beat.path > Path.ABERRANT else cycle * 0.8 / own_cycle
        key = (beat.path, min(round(relative * 20), 16))
        if key not in fitted:
            fitted[key] = shortened(shapes[beat.path], key[1] / 20 * RATE, 1)
        shape = fitted[key][:, rng.integers(fitted[key].shape[1])]
        shape = shape * (1 + sway * np.sin(2 * np.pi * beat.time / heart.breath))
        for lead, own in zip(signal, shape, strict=True):
            add_at(lead, own, round(beat.time * RATE) - BEFORE)


def _draw_atria(signal: Floats, heart: Heart, patient: Patient) -> tuple[Times, Floats]:
    """Add the P, f and flutter waves. Return the P waves' marks and heights in the first lead."""
    rng, leads = heart.rng, (len(signal), 1)
    sinus = patient.p_wave * log_uniform(rng, 0.8, 1.4)
    slope = np.gradient(sinus, axis=1)
    angle = rng.uniform(0.3, 1) * np.pi * rng.choice([-1, 1]) + rng.normal(0, 0.4, leads)
    other = np.cos(angle) * sinus + np.sin(angle) * slope * rng.uniform(2, 6)
    shapes = {
        Focus.SINUS: sinus,
        Focus.ECTOPIC: other * rng.uniform(0.6, 1.3),
        Focus.RETROGRADE: -sinus * rng.uniform(0.6, 1.2),
    }
    marks, heights = [], []
    for time, focus in heart.p_waves:
        start = round(time * RATE - patient.p_marks[PEAK])
        for lead, shape in zip(signal, shapes[focus] * rng.normal(1, 0.06), strict=True):
            add_at(lead, shape, start)
        marks.append(start + patient.p_marks)
        heights.append(np.ptp(shapes[focus][0]))
    for start_s, stop_s, cycle in heart.f_waves:
        episode = signal[:, max(int(start_s * RATE), 0) : max(int(stop_s * RATE), 0)]
        if cycle:
            atrial.add_flutter_waves(episode, cycle * RATE, rng)
        else:
            atrial.add_f_waves(episode, rng)
    return np.reshape(marks, (-1, 3)), np.array(heights, np.float32)


def _labelled(signal: Floats, heart: Heart, p_marks: Times, heights: Floats) -> Window:
    length = signal.shape[1]
    peaks = np.array([beat.time for beat in heart.beats]) * RATE
    beats = np.tile([np.nan, 0, np.nan, QRS, 0], (len(peaks), 1))
    beats[:, PEAK], beats[:, LABEL] = peaks.round(), [beat.label for beat in heart.beats]
    after_beats = (p_marks[:, PEAK, None] - peaks) / RATE
    hidden = ((after_beats > _HIDDEN_S[0]) & (after_beats < _HIDDEN_S[1])).any(axis=1)
    seen = ~hidden & (heights > _VISIBLE_P)
    p_waves = np.hstack([p_marks[seen], np.tile([P, UNKNOWN], (seen.sum(), 1))])
    marks = np.vstack([beats, p_waves])
    marks = marks[(marks[:, PEAK] >= 0) & (marks[:, PEAK] < length)]

    known = KNOWN[P] | KNOWN[QRS] | READABLE | MODEL_LABELLED | NO_RHYTHM
    flags = np.full(length // REGION, known, np.int32)
    window = Window(signal, marks[np.argsort(marks[:, PEAK], kind="stable")], flags)
    for unseen in p_marks[~seen]:
        window.forget(P, unseen[ON], unseen[OFF])

    edges = np.r_[peaks[0] - 2 * RATE, (peaks[1:] + peaks[:-1]) / 2, peaks[-1] + 2 * RATE]
    blocked = np.r_[edges[0], peaks + 2 * REGION]  # a block lies in the interval before its beat
    for rhythm, kind in {(beat.rhythm, beat.kind) for beat in heart.beats} - {(ABSENT, "")}:
        chosen = np.array([(beat.rhythm, beat.kind) == (rhythm, kind) for beat in heart.beats])
        for start, stop in (blocked if rhythm == AVB else edges)[spans.runs(chosen)]:
            window.set_rhythm(rhythm, start, stop, kind)
    return window
