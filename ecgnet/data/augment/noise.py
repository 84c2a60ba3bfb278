"""Noise to add to an ECG."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d
from scipy.signal import butter, lfilter

from ecgnet.core.preprocessing import RATE, Floats, prepare
from ecgnet.core.recording import Samples
from ecgnet.data.datasets.challenge_2015 import Challenge2015
from ecgnet.data.download import ensure_record
from ecgnet.io import open_recording

ARTEFACT = 2 * RATE
"""The length of an artefact that is taken from a strip."""


def log_uniform(rng: Generator, low: float, high: float) -> float:
    """Draw a value whose logarithm is uniform."""
    return float(low * (high / low) ** rng.random())


def wandering(length: int, step_s: float, spread: float, rng: Generator) -> Floats:
    """Return a factor that wanders about 1, by `spread` in its logarithm every `step_s`."""
    knots = np.arange(0, length + step_s * RATE, step_s * RATE)
    return np.interp(np.arange(length), knots, rng.lognormal(0, spread, len(knots))).astype("f")


class NoiseBank:
    """Preprocessed noise, with a usual peak of 1: coloured, and the first half of `recorded`.

    `artefacts` are from handheld strips, at the size that they had beside their own ECG.
    `sensors` are the pulse, pressure and breathing channels of the records `monitored`.
    """

    def __init__(self, recorded: Sequence[str] = (), monitored: Sequence[str] = ()) -> None:
        rng = np.random.default_rng(0)
        frequency = np.fft.rfftfreq(2**16, 1 / RATE).clip(0.1)
        shapes = [frequency**-slope for slope in (0, 0.25, 0.5, 1, 1.5)]
        shapes += [1 / (1 + (frequency / edge) ** 4) for edge in (5, 15, 40)]
        self.coloured = [
            prepare(np.fft.irfft(np.fft.rfft(rng.normal(size=2**16)) * shape), RATE).signal
            for shape in shapes
        ]
        self.artefacts: list[Floats] = []
        self.recorded = []
        for record in recorded:
            recording = open_recording(ensure_record(record))
            half = recording.read(0, recording.length // 2)  # the second half is for testing
            self.recorded += [prepare(channel, recording.fs).signal for channel in half]
        self.sensors = []
        for record in monitored:
            if sensors := Challenge2015().other_sensors(record):
                prepared = (prepare(channel, sensors.fs) for channel in sensors.read())
                self.sensors += [each.signal for each in prepared if not len(each.gaps)]

    def draw(self, length: int, rng: Generator, recorded: float = 0.6) -> Floats:
        """Return a random stretch, at a random speed and sign."""
        bank = self.recorded if self.recorded and rng.random() < recorded else self.coloured
        noise = bank[rng.integers(len(bank))]
        speed = rng.uniform(0.75, 1.3) * (1 if rng.random() < 0.5 else -1)
        where = (rng.integers(len(noise)) + speed * np.arange(length)).astype(np.intp)
        return noise.take(where, mode="wrap") * np.float32(1 if rng.random() < 0.5 else -1)


def sine(length: int, hertz: float, rng: Generator) -> Floats:
    """Return a sine wave of height 1 and any phase."""
    return np.sin(
        np.arange(length, dtype=np.float32) * (2 * np.pi * hertz / RATE) + rng.uniform(0, 7)
    )


def hum(length: int, rng: Generator) -> Floats:
    """Return mains hum of height 1."""
    return sine(length, (50 if rng.random() < 0.5 else 60) * rng.uniform(0.98, 1.02), rng)


def add_at(lead: Floats, shape: Samples, start: int) -> None:
    """Add, in place, the part of a shape that falls inside a lead."""
    part = lead[max(start, 0) : max(start + len(shape), 0)]
    part += shape[max(-start, 0) :][: len(part)]


def _jolt(rng: Generator) -> Floats:
    """Return a click, a step after a zero-phase high-pass, or a swing, in the middle of 3.2 s."""
    time = np.arange(-400, 400, dtype=np.float32)
    decay, sort = log_uniform(rng, 8, 120), rng.integers(4)
    if sort < 2:
        return np.exp(-np.abs(time) / decay) * np.where(time < 0, -sort, 1).astype(np.float32)
    knots = np.sort(rng.normal(0, decay, 2 * sort))
    return np.interp(time, knots, np.r_[0, rng.normal(0, 1, len(knots) - 2), 0]).astype(np.float32)


def jolts(length: int, rng: Generator) -> Floats:
    """Return jolts at random times, as a loose electrode makes them."""
    noise, shape = np.zeros(length, np.float32), _jolt(rng)
    for middle in rng.integers(length, size=1 + rng.poisson(length / rng.choice([600, 3000]))):
        shape = _jolt(rng) if rng.random() < 0.5 else shape
        add_at(noise, rng.normal() * shape, middle - len(shape) // 2)
    return noise


def jolt_edges(signal: Floats, start: int, stop: int, rng: Generator) -> None:
    """Add, in place, the swing of an electrode that is let go at `start` and held at `stop`."""
    for edge, side in ((start, -1), (stop, 1)):
        if rng.random() < 0.4:
            shape = _jolt(rng)
            middle = edge + side * int(rng.uniform(0, 0.5) * RATE)
            for lead in signal:
                add_at(lead, rng.normal(0, 3) * shape, middle - len(shape) // 2)


def add_tremor(signal: Floats, rng: Generator) -> None:
    """Add, in place, an oscillation that looks like VT or VF, and through which the QRS goes on."""
    length = signal.shape[1]
    start, stop = np.sort(rng.integers(-length, 2 * length, 2)).clip(0, length)
    if stop - start < 2 * RATE:
        start, stop = 0, length
    speed = rng.uniform(3, 8) * wandering(stop - start, 0.7, rng.choice([0.01, 0.08]), rng)
    phase, size = np.cumsum(speed) * 2 * np.pi / RATE, log_uniform(rng, 0.3, 1.2)
    for lead in signal:
        wave = np.sin(phase + rng.uniform(0, 7)) + rng.uniform(0, 0.3) * np.sin(2 * phase)
        wave *= (
            size * rng.uniform(0.6, 1) * wandering(stop - start, 1.0, rng.choice([0.05, 0.3]), rng)
        )
        lead[start:stop] += wave
        lead /= 1 + rng.random() * size  # as the scale follows it


def add_wander(signal: Floats, bank: NoiseBank, rng: Generator) -> None:
    """Add, in place, the slow swings of a patient who is moved or resuscitated."""
    for lead in signal:
        swings = gaussian_filter1d(bank.draw(len(lead), rng, 0.7), rng.uniform(15, 50))
        size = log_uniform(rng, 0.3, 1.5)
        lead += swings * np.float32(size / (np.abs(swings).max() + 1e-6))
        lead /= 1 + rng.random() * size


def narrow_band(signal: Floats, rng: Generator) -> None:
    """Filter in place as a monitor or a patch does, whose high-pass bends the ST-T."""
    size = np.abs(signal).max(axis=1, keepdims=True)
    if rng.random() < 0.7:
        order, hertz = rng.integers(1, 3), log_uniform(rng, 0.4, 2)
        signal[:] = lfilter(*butter(order, hertz, "highpass", fs=RATE), signal)
    if rng.random() < 0.7:
        signal[:] = gaussian_filter1d(signal, rng.uniform(0.7, 1.8))  # 47 to 18 Hz
    signal *= size / (np.abs(signal).max(axis=1, keepdims=True) + 1e-6)


def add_noise(lead: Floats, bank: NoiseBank, strength: float, rng: Generator) -> None:
    """Add a noise floor and, with probabilities that `strength` scales, worse. Works in place."""
    length = len(lead)
    if rng.random() < 0.7:
        lead += log_uniform(rng, 0.004, 0.03 + 0.07 * strength) * bank.draw(length, rng, 0.3)
    if rng.random() < 0.08:
        lead += log_uniform(rng, 0.02, 0.5 * strength) * hum(length, rng)
    if rng.random() < 0.08 * strength:
        lead += log_uniform(rng, 0.2, 2.5) * jolts(length, rng)
    if rng.random() < 0.02 * strength:  # a tremor, which has the rate of ventricular flutter
        tremor = sine(length, rng.uniform(3.5, 9), rng) * wandering(length, 0.7, 0.3, rng)
        lead += log_uniform(rng, 0.05, 0.35) * tremor
    if bank.artefacts and rng.random() < 0.2 * strength:
        for start in rng.integers(-RATE, length, 1 + rng.poisson(length / 2000)):
            artefact = bank.artefacts[rng.integers(len(bank.artefacts))]
            add_at(lead, rng.uniform(0.6, 1.4) * (-1) ** rng.integers(2) * artefact, start)
    if rng.random() < 0.35 * strength:
        noise = log_uniform(rng, 0.1, 0.3 + 0.9 * strength) * bank.draw(length, rng, 0.8)
        if rng.random() < 0.6:  # in bursts
            knots = np.arange(0, length + 600, rng.integers(150, 600))
            noise *= np.interp(np.arange(length), knots, 1.3 * (rng.random(len(knots)) < 0.4))
        lead += noise
