"""Small steps of signal processing that several methods share."""

import numpy as np
import soxr
from scipy.signal import convolve, oaconvolve

from ecgnet.core.tables import Indices, Values


def resample(signal: Values, fs: float, rate: float) -> Values:
    """Bring a signal from `fs` to `rate` Hz. It is shifted to start at zero."""
    signal = np.asarray(signal, np.float64) - signal[0]
    if fs == rate:
        return signal
    # The resampler takes all that lies beyond the ends for zero, which would ring like a beat.
    drift = signal[-1] / len(signal)
    level = soxr.resample(signal - drift * np.arange(len(signal)), fs, rate)
    return level + drift * fs / rate * np.arange(len(level))


def to_input(samples: Indices, rate: float, fs: float, length: int) -> Indices:
    """Turn positions at `rate` Hz into sorted, distinct positions in `length` samples at `fs`."""
    return np.unique(np.rint(samples * (fs / rate)).astype(np.int64).clip(0, length - 1))


def centred(signal: Values, kernel: Values) -> Values:
    """Run an FIR filter and take its delay out. The signal keeps its end values beyond its ends."""
    padded = np.pad(signal, ((len(kernel) - 1) // 2, len(kernel) // 2), "edge")
    if len(kernel) > 100:
        return oaconvolve(padded, kernel, "valid")
    return convolve(padded, kernel, "valid", "direct")


def windows(signal: Values, centres: Indices, first: int, last: int) -> Values:
    """Return a row for each centre: the samples from `first` to `last` after it, both included."""
    return signal.take(centres[:, None] + np.arange(first, last + 1), mode="clip")
