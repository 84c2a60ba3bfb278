"""New patients from the few whose waves are marked: each kind of wave gets another size and length.

Every beat of a window is changed alike, as it would be in a real patient.
"""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ecgnet.core.classes import QRS, P, T
from ecgnet.core.preprocessing import RATE, Floats
from ecgnet.data.augment.noise import log_uniform
from ecgnet.data.augment.shapes import lift
from ecgnet.data.tracks import KIND, OFF, ON, PEAK, Times, Window

_GAINS = {P: (0.4, 2.0), T: (0.4, 1.8)}
_LENGTHS = {P: (0.8, 1.25), QRS: (0.85, 1.2), T: (0.8, 1.25)}
_EDGE = 4  # samples beyond a wave's marks that move with it


def can_reshape(window: Window) -> bool:
    """Tell whether every beat of the window has its waves marked, so that all can change alike."""
    beats = window.marks[window.beats]
    return len(beats) > 2 and bool(np.isfinite(beats[:, ON]).mean() > 0.7)


def _lifted(window: Window, mark: Times) -> tuple[NDArray[np.intp], Floats] | None:
    start, stop = mark[ON] - _EDGE, mark[OFF] + _EDGE
    if not 0 <= start < stop < len(window):  # which a missing bracket fails too
        return None
    return lift(window.signal, np.array([start]), int(stop - start))


def resize_waves(window: Window, rng: Generator) -> None:
    """Give the P waves, and the T waves, another height and sometimes the other sign."""
    for kind, limits in _GAINS.items():
        gain = log_uniform(rng, *limits) * (-1 if rng.random() < 0.2 else 1)
        for mark in window.marks[window.marks[:, KIND] == kind]:
            if lifted := _lifted(window, mark):
                window.signal[:, lifted[0]] += (gain - 1) * lifted[1]


def new_times(window: Window, rng: Generator) -> tuple[Times, Times]:
    """Return knots for `Window.warp` that change each wave's length, and the waits between them."""
    times = window.marks[:, [ON, OFF]].ravel()
    kinds = window.marks[:, KIND].astype(int)
    # A stretch is named by the waves at its two ends: P to P is the P wave, P to QRS the wait.
    factors = np.exp(rng.uniform(-0.3, 0.3, (3, 3)))
    factors[P, QRS] = log_uniform(rng, 0.65, 2.4)
    factors[T, P] = factors[T, QRS] = log_uniform(rng, 0.4, 1.6)
    for kind, limits in _LENGTHS.items():
        factors[kind, kind] = log_uniform(rng, *limits)
    kinds = np.repeat(kinds, 2)
    usable = (times > np.fmax.accumulate(np.r_[0, times])[:-1]) & (times < len(window))
    old, kinds = np.r_[0, times[usable], len(window)], kinds[usable]
    lengths = np.diff(old)
    factor = np.where(lengths[1:-1] < 0.7 * RATE, factors[kinds[:-1], kinds[1:]], 1)
    lengths[1:-1] *= factor
    return old, np.r_[0, np.cumsum(lengths)]


def dissociate(window: Window, rng: Generator) -> None:
    """Let the P waves keep a rate of their own, as in complete heart block.

    One that falls in a QRS is not marked, and one in a T wave is not judged.
    """
    marks = window.marks
    atrial = marks[:, KIND] == P
    lifted = [(mark, found) for mark in marks[atrial] if (found := _lifted(window, mark))]
    if len(lifted) < 3:
        return
    for _, (where, wave) in lifted:
        window.signal[:, where] -= wave
    others, added = marks[~atrial], []
    period = rng.uniform(0.55, 1.1) * RATE
    for start in np.arange(rng.uniform(0, period), len(window) - 0.4 * RATE, period):
        mark, (where, wave) = lifted[rng.integers(len(lifted))]
        shift = int(start + rng.uniform(0, 0.04) * period) - where[0, 0]
        if where[0, -1] + shift >= len(window):
            break
        window.signal[:, where + shift] += wave
        moved = mark + np.array([shift, shift, shift, 0, 0])
        covering = (np.fmin(others[:, ON], others[:, PEAK] - 25) < moved[PEAK]) & (
            moved[PEAK] < others[:, OFF]
        )
        if covering.any():
            window.forget(P, moved[ON], moved[OFF])
        else:
            added.append(moved)
    marks = np.vstack([others, *added])
    window.marks = marks[np.argsort(marks[:, PEAK], kind="stable")]
