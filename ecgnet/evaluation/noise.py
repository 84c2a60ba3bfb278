"""The noise stress test: recorded noise added at the signal-to-noise ratios of WFDB's `nst`."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ecgnet.core.classes import VEB, F
from ecgnet.core.errors import EcgnetError
from ecgnet.core.recording import Recording, Samples
from ecgnet.core.tables import Table
from ecgnet.data.datasets import dataset, dataset_of

NOISES = ("em", "ma")
SNRS_DB = (18, 12, 6, 0)

_MEASUREMENTS = 300
_QRS_REACH_S = 0.05
_FINEST_RATIO = 1000  # the largest denominator in a ratio of rates


def noise_half(record: str) -> str:
    """Name the half of the noise that a record gets. The second is for test records."""
    source = dataset_of(record)
    return "second" if record in source.records("test") + source.records("test_paced") else "first"


def load_noise(name: str) -> dict[str, Recording]:
    """Return the `first` and `second` half of the noise record `em`, `ma` or `bw`."""
    source, record = dataset("nstdb"), f"nstdb/{name}"
    source.fetch([record])
    whole = source.recording(record)
    halves = zip(("first", "second"), np.array_split(whole.read(), 2, axis=1), strict=True)
    return {half: Recording.from_samples(samples, whole.fs, name=name) for half, samples in halves}


def at_rate(noise: Recording, fs: float) -> Recording:
    """Return noise resampled to `fs`."""
    from scipy.signal import resample_poly

    if noise.fs == fs:
        return noise
    ratio = Fraction(fs / noise.fs).limit_denominator(_FINEST_RATIO)
    samples = resample_poly(noise.read(), *ratio.as_integer_ratio(), axis=1, padtype="line")
    return Recording.from_samples(samples, fs, name=noise.name)


def add_noise(recording: Recording, beats: Table, noise: Recording, snr_db: float) -> Recording:
    """Return the recording with noise added throughout, one channel of it to each lead in turn.

    The ratio is 10 log10(S / N) in each lead. S is an eighth of the square of the peak-to-peak
    amplitude within 50 ms of the first 300 reference `beats` that are not VEB or F. N is the
    square of the RMS about the mean in each of the first 300 seconds of noise. Both amplitudes
    are means without the largest and smallest 5%.
    """
    if noise.fs != recording.fs:
        raise EcgnetError(
            f"The noise is at {noise.fs:g} Hz and {recording.name} at {recording.fs:g} Hz. "
            "Resample one of them."
        )
    signal = recording.read()
    channels = noise.read()[np.arange(len(signal)) % len(noise.leads)]
    wanted = _qrs_amplitude(recording, beats) / np.sqrt(8) * 10 ** (-snr_db / 20)
    gain = wanted / _noise_amplitude(channels, round(noise.fs))
    noisy = (signal + gain[:, None] * _looped(channels, recording.length)).astype(np.float32)
    return replace(recording, source=lambda start, stop: noisy[:, start:stop])


def _qrs_amplitude(recording: Recording, beats: Table) -> NDArray[np.float64]:
    usual = beats["sample"][~np.isin(beats["label"], (VEB, F))][:_MEASUREMENTS]
    if not len(usual):
        raise EcgnetError(f"{recording.name} has no normal beat to set the noise by. Leave it out.")
    reach = round(_QRS_REACH_S * recording.fs)
    around = np.clip(usual[:, None] + np.arange(-reach, reach + 1), 0, recording.length - 1)
    heights = np.ptp(recording.read()[:, around], axis=2)
    whole = np.isfinite(heights).all(axis=0)
    if not whole.any():
        raise EcgnetError(f"{recording.name} lacks samples at each of its beats. Leave it out.")
    return _trimmed_mean(heights[:, whole])


def _noise_amplitude(channels: Samples, second: int) -> NDArray[np.float64]:
    count = min(channels.shape[1] // second, _MEASUREMENTS)
    return _trimmed_mean(channels[:, : count * second].reshape(-1, count, second).std(axis=2))


def _trimmed_mean(rows: Samples) -> NDArray[np.float64]:
    cut = rows.shape[1] // 20
    return np.sort(rows, axis=1)[:, cut : rows.shape[1] - cut].mean(axis=1, dtype=np.float64)


def _looped(channels: Samples, length: int) -> Samples:
    """Repeat the noise, each round shifted to start where the last ended, so there is no step."""
    rounds, within = np.divmod(np.arange(length), channels.shape[1])
    return channels[:, within] + rounds * (channels[:, -1:] - channels[:, :1])
