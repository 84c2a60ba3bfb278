"""Ventricular flutter, new VF from old, pacing in VF, and ventricular standstill, made in place."""

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from ecgnet.core import spans
from ecgnet.core.classes import QRS, P
from ecgnet.core.preprocessing import RATE, REGION, Floats
from ecgnet.core.rhythms import VF, VT
from ecgnet.data.augment.noise import log_uniform, wandering
from ecgnet.data.augment.shapes import lift
from ecgnet.data.windows.tracks import ALL_KNOWN, IS, KIND, OFF, ON, PEAK, READABLE, Window

_FLUTTER_HZ = 3.7  # a slower sine wave is a VT whose beats cannot be told apart


def add_flutter(window: Window, rng: Generator) -> None:
    """Put a sine-like or a fibrillating wave in the place of part or all of the ECG."""
    length = len(window)
    start, stop = np.sort(rng.integers(-length, 2 * length, 2)).clip(0, length)
    if stop - start < 2 * RATE:
        start, stop = 0, length
    count, hertz = stop - start, rng.uniform(2.9, 6.5)
    speed = hertz * wandering(count, rng.uniform(0.3, 2), rng.choice([0.005, 0.05, 0.15]), rng)
    phase = np.cumsum(speed) * 2 * np.pi / RATE
    coarse = rng.random() < (0.6 if hertz > _FLUTTER_HZ else 0.4)
    rhythm = VF if coarse or hertz > _FLUTTER_HZ else VT
    window.blank(start, stop, READABLE)
    for lead in window.signal:
        wave = np.sin(phase + rng.uniform(0, 7))
        wave += rng.choice([0, 0.15, 0.35]) * np.sin(2 * phase + rng.uniform(0, 7))
        if coarse:
            wave = _fibrillation(count, hertz * rng.uniform(1, 1.15), rng)
        size = wandering(count, rng.uniform(0.5, 3), rng.choice([0.02, 0.2, 0.4]), rng)
        lead[start:stop] = log_uniform(rng, 0.3, 1.2) * size * wave
    window.set_rhythm(rhythm, start, stop)
    if rhythm == VT:
        window.flags[start // REGION : stop // REGION] &= ~ALL_KNOWN


def _fibrillation(count: int, hertz: float, rng: Generator) -> Floats:
    """Return noise in a narrow band, with waves that are steeper on one side, or pointed."""
    offsets = np.fft.fftfreq(count, 1 / RATE) - hertz
    band = np.exp(-0.5 * (offsets / rng.uniform(0.3, 1)) ** 2)
    wave = np.fft.ifft(band * (rng.normal(size=count) + 1j * rng.normal(size=count)))
    wave /= np.abs(wave).mean()
    overtone = rng.uniform(0.1, 0.6) * np.exp(1j * (np.angle(wave) + rng.uniform(0, 7)))
    return np.real(0.7 * wave * (1 + overtone + 0.7 * overtone**2)).astype(np.float32)


def blend(window: Window, others: list[Floats], rng: Generator) -> None:
    """Mix other patients' VF, forward or backward, into the window's. Few patients have any."""
    inside = uniform_filter1d(np.repeat(window.flags & IS[VF] > 0, REGION).astype("f"), RATE // 5)
    for lead in window.signal:
        other = others[rng.integers(len(others))][:: rng.choice([-1, 1])]
        times = rng.uniform(0, len(other)) + rng.uniform(0.75, 1.3) * np.arange(len(lead))
        other = np.r_[other, other[::-1]].take(times.astype(np.intp), mode="wrap")
        angle = inside * rng.uniform(0.2, 1.3)
        lead[:] = np.cos(angle) * lead + np.sin(angle) * other


def name_flutter(window: Window) -> None:
    """Label as VF, in place, a VT that is a sine wave as fast as ventricular flutter.

    Databases draw that line in different places, and this is the one that `add_flutter` draws.
    """
    for start, stop in spans.runs(window.flags & IS[VT] > 0) * REGION:
        if stop - start < 2 * RATE or len(window.beats):
            continue
        power = (np.abs(np.fft.rfft(window.signal[:, start:stop])) ** 2).sum(axis=0)
        hertz = np.fft.rfftfreq(stop - start, 1 / RATE)
        peak = hertz[power.argmax()]
        if (
            peak > _FLUTTER_HZ
            and power[np.abs(hertz - peak) < 0.2 * peak].sum() > 0.6 * power.sum()
        ):
            window.set_rhythm(VF, start, stop)


def add_pacing(window: Window, rng: Generator) -> None:
    """Let a pacemaker go on firing through VF. Its artefacts then set the scale."""
    time = np.arange(-8, RATE // 2)
    period = rng.uniform(0.6, 1.15) * RATE
    starts = np.arange(rng.uniform(0, period), len(window) - len(time), period).astype(int)
    where = starts[window.flags_at(starts) & IS[VF] > 0, None] + np.arange(len(time))
    for lead in window.signal:
        spike = np.exp(-0.5 * (time / rng.uniform(0.6, 1.3)) ** 2)
        tail = (time > 0) * np.exp(-time / log_uniform(rng, 8, 30)) * (1 - np.exp(-abs(time) / 3))
        artefact = spike * rng.uniform(-1, 1) + tail * rng.uniform(0.5, 1.5)
        height = log_uniform(rng, 0.8, 3.0)
        lead[where] += height * artefact / np.abs(artefact).max()
        lead /= max(height, 1)


def stop_ventricles(window: Window, rng: Generator) -> None:
    """Leave only the marked P waves, and magnify them as the scale of a long standstill does."""
    marks, silent = window.marks, np.zeros_like(window.signal)
    whole = (marks[:, KIND] == P) & (marks[:, ON] > 4) & (marks[:, OFF] < len(window) - 4)
    if whole.sum() < 4 or (marks[:, KIND] == QRS).sum() < 4:
        return
    for on, off in marks[whole][:, [ON, OFF]]:
        where, wave = lift(window.signal, np.array([on - 4]), int(off - on + 8))
        silent[:, where] += wave
    silent = gaussian_filter1d(silent, 2.0, axis=1)  # or the noise would be in the P waves alone
    silent += np.float32(log_uniform(rng, 0.001, 0.015)) * rng.standard_normal(silent.shape, "f")
    heights = np.abs(silent[:, marks[whole, PEAK].astype(int)]).mean(axis=1, keepdims=True)
    window.blank(0, len(window))
    window.signal = silent * np.maximum(rng.uniform(0.2, 1.1) / (heights + 0.02), 1).astype("f")
    window.marks = marks[whole]
