"""Checking against the signal that labelled beats lie on QRS complexes."""

from pathlib import Path

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from ecgnet.core.errors import EcgnetError
from ecgnet.core.preprocessing import BLOCK, RATE, Floats, block_size, prepare
from ecgnet.core.recording import Recording
from ecgnet.core.rhythms import ASYSTOLE_S
from ecgnet.core.tables import Table

_PROBES = 12
_PROBE_BEATS = 40
_FEWEST_BEATS = 4
_LONGEST_SHIFT_S = 3.0  # that is tried in place of the labels' own timing
_SLOPE_S = 0.016  # the slope is taken over this time, which mains hum hardly passes
_QRS_S = 0.08
_TOLERANCE_S = 0.08
_LEAD_IN_S = 0.02  # the tolerance is centred this late, since some annotators mark the onset
_USUAL_RR_S = 0.6  # at shorter intervals, the three times above shrink in proportion

_LEAST_STEEPNESS = 0.4  # of the steepest in each cycle
_LEAST_OF_BEST_SHIFT = 0.8
_MOST_MISFITS = 0.4  # the share of probes that may fail, as they do in noise


def check_alignment(path: Path, recording: Recording, samples: Table) -> None:
    """Refuse the labels in `path` if too many of their beats lie where the signal is not steep."""
    probes = _probes(samples, recording.fs)
    misfits = [probe for probe in probes if not _fits(recording, probe)]
    if len(misfits) > _MOST_MISFITS * len(probes):
        raise EcgnetError(
            f"The beats in {path} do not lie on the QRS complexes of {recording.name}, as from "
            f"{misfits[0][0] / recording.fs:.0f} s on. Check that they are this recording's, and "
            f"that they count samples at {recording.fs:g} Hz from its first."
        )


def _probes(samples: Table, fs: float) -> list[Table]:
    """Return some runs of consecutive beats, from all over the labelled time."""
    chains = np.split(samples, np.flatnonzero(np.diff(samples) >= ASYSTOLE_S * fs) + 1)
    runs = [
        run
        for chain in chains
        if len(chain) >= _FEWEST_BEATS
        for run in np.array_split(chain, -(-len(chain) // _PROBE_BEATS))
    ]
    chosen = np.linspace(0, len(runs) - 1, min(len(runs), _PROBES)).round().astype(int)
    return [runs[index] for index in chosen]


def _fits(recording: Recording, beats: Table) -> bool:
    """Tell whether beats fit any lead."""
    margin = round(_LONGEST_SHIFT_S * recording.fs)
    start = max(int(beats[0]) - margin, 0)
    positions = ((beats - start) * BLOCK / block_size(recording.fs)).astype(int)
    leads = recording.read(start, beats[-1] + margin)
    return any(_fits_lead(prepare(lead, recording.fs).signal, positions) for lead in leads)


def _fits_lead(signal: Floats, positions: Table) -> bool:
    interval = max(round(np.median(np.diff(positions))), 1)
    shrink = min(interval / (_USUAL_RR_S * RATE), 1.0)
    reach = round(_TOLERANCE_S * shrink * RATE)
    positions = np.minimum(positions + round(_LEAD_IN_S * shrink * RATE), len(signal) - 1)
    half_step = round(_SLOPE_S * RATE / 2)
    slope = np.abs(np.roll(signal, -half_step) - np.roll(signal, half_step))
    steepness = uniform_filter1d(slope, max(round(_QRS_S * shrink * RATE), 1))
    is_steep = _is_steep(steepness, positions, reach, interval)
    return is_steep and _is_best_shift(steepness, positions, reach)


def _is_steep(steepness: Floats, positions: Table, reach: int, interval: int) -> bool:
    """Tell whether most beats lie within `reach` of a place that is steep for its cycle."""
    nearby = maximum_filter1d(steepness, 2 * reach + 1)
    anywhere = np.median(nearby[positions[0] : positions[-1] + 1])
    steepest = np.median(maximum_filter1d(steepness, interval + 1)[positions])
    at_beats = np.median(nearby[positions])
    return bool(at_beats - anywhere > _LEAST_STEEPNESS * max(steepest - anywhere, 0))


def _is_best_shift(steepness: Floats, positions: Table, reach: int) -> bool:
    """Tell whether no shift fits much better, as one does for labels that are a beat late."""
    longest = round(_LONGEST_SHIFT_S * RATE)
    shifts = np.arange(-longest, longest + 1)
    by_shift = np.pad(steepness, longest)[positions[:, None] + shifts + longest].mean(axis=0)
    by_shift -= np.median(by_shift)
    return bool(by_shift[np.abs(shifts) <= reach].max() >= _LEAST_OF_BEST_SHIFT * by_shift.max())
