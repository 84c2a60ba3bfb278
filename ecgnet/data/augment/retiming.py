"""Rebuild a stretch of beats at new times, by cutting or padding diastole.

The databases hold few patients with each rhythm. Re-timing gives every patient's beats every
rhythm, so that the network must learn the rhythm and not the patient.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ecgnet.core import spans
from ecgnet.core.classes import SVEB, N
from ecgnet.core.preprocessing import RATE, REGION, Floats
from ecgnet.data.augment.shapes import lift
from ecgnet.data.tracks import (
    FIBRILLATION,
    LABEL,
    NO_FIBRILLATION,
    PEAK,
    Times,
    Window,
)

SHORTEST = 0.27 * RATE
_QRS_BEFORE, _QRS_AFTER = 16, 22  # samples around a beat's mark that are never warped


@dataclass
class Plan:
    """The new rhythm. Each array has a value for each beat."""

    intervals: Times  # since the beat before, in samples
    free: NDArray[np.bool_]  # ordinary beats, which may be given any timing
    early: NDArray[np.bool_]  # those made SVEB
    fibrillating: NDArray[np.bool_]


def _ectopy(plan: Plan, rng: Generator) -> None:
    """Early beats: single, in a repeating pattern, or in runs."""
    count = len(plan.intervals)
    style = rng.choice(["single", "pattern", "runs", "tachycardia"], p=[0.4, 0.2, 0.3, 0.1])
    coupling, spacing = rng.uniform(0.55, 0.86), rng.choice([3, 8, 25])
    period, pause = rng.integers(1, 4), rng.uniform(1, 1.25)
    if style == "runs" and rng.random() < 0.5:  # a slow sinus node, and runs between its pauses
        slowing = rng.uniform(1.4, 2.8)
        plan.intervals[plan.free] *= slowing * rng.uniform(0.85, 1.15, plan.free.sum())
        coupling, spacing = rng.uniform(0.75, 1.1) / slowing, rng.choice([1, 2, 4])
    usual = plan.intervals.copy()
    at = int(rng.integers(1, 6))
    while at < count:
        longest = {"runs": 9, "tachycardia": max(count // 3, 9)}.get(style, 1)
        run = slice(at, min(at + int(rng.integers(1, longest + 1)), count))
        ratio = coupling * rng.uniform(0.93, 1.07) * (0.85 if run.stop - at > 2 else 1)
        chosen = at + np.flatnonzero(plan.free[run])
        plan.intervals[chosen] = usual[at] * ratio * rng.normal(1, 0.03, len(chosen))
        plan.early[chosen] = True
        if run.stop < count and plan.free[run.stop] and plan.early[run.stop - 1]:
            plan.intervals[run.stop] *= pause * rng.uniform(0.96, 1.04)
        gap = period if style == "pattern" and rng.random() < 0.9 else rng.geometric(1 / spacing)
        at = run.stop + int(gap) + (12 if style == "tachycardia" else 0)
    plan.early &= np.maximum(plan.intervals, SHORTEST) < 0.92 * usual


def _fibrillation(plan: Plan, rng: Generator) -> None:
    """Random timing, through all the window or, in a long one, a part of it."""
    count = len(plan.intervals)
    episode = slice(0, count)
    if count > 60 and rng.random() < 0.4:
        start = int(rng.integers(-count // 4, count // 2))
        episode = slice(max(start, 0), max(start, 0) + int(rng.integers(20, count // 2)))
    if rng.random() < 0.2:  # flutter, conducted every second to fifth wave
        conducted = rng.choice([2, 3, 4, 5], count, p=rng.dirichlet([2, 1.5, 2, 0.3]))
        intervals = conducted * rng.uniform(0.19, 0.25) * RATE * rng.normal(1, 0.04, count)
    else:
        mean, spread = rng.uniform(0.42, 1.15) * RATE, rng.uniform(0.1, 0.3)
        shape = rng.uniform(2, 12)
        intervals = mean * (1 + spread * (rng.gamma(shape, size=count) - shape) / np.sqrt(shape))
    plan.fibrillating[episode] = True
    plan.intervals = np.where(plan.fibrillating & plan.free, intervals, plan.intervals)


def _paroxysms(plan: Plan, rng: Generator) -> None:
    """Short bursts of fast fibrillation in an ordinary rhythm."""
    count, at = len(plan.intervals), int(rng.integers(2, 30))
    mean = rng.uniform(0.5, 0.8) * np.median(plan.intervals)
    while at < count:
        burst = slice(at, min(at + int(rng.integers(8, 40)), count))
        intervals = mean * rng.lognormal(0, rng.uniform(0.13, 0.25), burst.stop - at)
        plan.intervals[burst] = np.where(plan.free[burst], intervals, plan.intervals[burst])
        plan.fibrillating[burst] = True
        at = burst.stop + int(rng.integers(8, 60))


def _sinus_arrhythmia(plan: Plan, rng: Generator) -> None:
    """Smooth variation, which stays N."""
    count = len(plan.intervals)
    phase = np.cumsum(rng.normal(1, 0.2, count)) * 2 * np.pi / rng.uniform(4, 14)
    depth = rng.uniform(0, 0.18)
    plan.intervals *= 1 + depth * np.sin(phase + rng.uniform(0, 7)) * plan.free


def _pauses(plan: Plan, rng: Generator) -> None:
    """A few long waits, after which the beat is N."""
    count = len(plan.intervals)
    chosen = rng.integers(1, count, 1 + count // 50)
    plan.intervals[chosen] *= rng.uniform(1.8, rng.choice([2.2, 8]), len(chosen))


Rhythm = Callable[[Plan, Generator], None]

RHYTHMS: dict[str, Rhythm] = {
    "ectopy": _ectopy,
    "fibrillation": _fibrillation,
    "paroxysms": _paroxysms,
    "sinus_arrhythmia": _sinus_arrhythmia,
    "pauses": _pauses,
}


def can_retime(window: Window) -> bool:
    """Tell whether the window has only beat marks, mostly ordinary and in a regular rhythm."""
    marks = window.marks
    if len(marks) < 6 or len(window.beats) < len(marks) or (window.flags & FIBRILLATION).any():
        return False
    ordinary = marks[:, LABEL] == N
    intervals = np.diff(marks[:, PEAK])
    between = intervals[ordinary[1:] & ordinary[:-1]]
    return bool(
        len(between) >= len(intervals) / 2
        and intervals.min() > SHORTEST
        and np.abs(np.diff(between)).mean() < 0.1 * between.mean()
    )


def retime(window: Window, rhythm: Rhythm, stretch: float, length: int, rng: Generator) -> Window:
    """Return `length` samples in a new rhythm. Needs `can_retime`, and alters `window`."""
    old, labels = window.marks[:, PEAK].copy(), window.marks[:, LABEL]
    before = np.diff(old, prepend=2 * old[0] - old[1])
    usual = float(np.median(before))
    none = np.zeros(len(old), bool)
    plan = Plan(before * rng.uniform(0.8, 1.25), labels == N, none, none.copy())
    if rhythm is _fibrillation:
        plan.free |= labels == SVEB
    rhythm(plan, rng)
    after = np.maximum(plan.intervals, SHORTEST)
    new = old[0] + np.cumsum(after) - after[0]
    labels[plan.early] = SVEB
    labels[plan.fibrillating & (labels == SVEB)] = N

    # P waves are lifted out, and put back later on top of whatever then lies before the QRS.
    reach = int(min(0.29 * RATE, 0.4 * usual))
    atrial = np.flatnonzero(plan.free & (old >= reach))
    where, waves = lift(window.signal, old[atrial] - reach, reach - _QRS_BEFORE)
    window.signal[:, where] -= waves

    # Between two beats: the QRS as it is, the T wave a little shorter at a faster rate, the rest.
    systole = np.minimum(0.4 * RATE * np.sqrt(usual / RATE), before[1:] - _QRS_BEFORE - 4)
    squeezed = systole * np.clip(after[1:] / before[1:], 0, 1.2) ** 0.3
    squeezed = np.minimum(squeezed, after[1:] - _QRS_BEFORE - 4)

    def knots(beats: Times, t_ends: Times) -> Times:
        inner = [beats[:-1] + _QRS_AFTER, beats[:-1] + t_ends, beats[1:] - _QRS_BEFORE]
        return np.r_[0, np.column_stack(inner).ravel(), beats[-1] + len(window) - old[-1]]

    result = window.warp(knots(old, systole), knots(new, squeezed) * stretch, length)
    new *= stretch
    kept = ~plan.fibrillating[atrial]
    starts = new[atrial] - _QRS_BEFORE * (stretch - 1) - reach
    _add_p_waves(result, waves[:, kept], starts[kept], plan.early[atrial][kept], rng)
    result.flags |= NO_FIBRILLATION
    for first, last in spans.runs(plan.fibrillating):
        start, stop = (new[[first, last - 1]] + (-reach, reach)).clip(0).astype(int)
        _add_f_waves(result, start, min(stop, int(new[-1])), rng)
        result.flags[start // REGION : stop // REGION] ^= NO_FIBRILLATION | FIBRILLATION
    return result


def _add_p_waves(
    window: Window, waves: Floats, starts: Times, early: NDArray[np.bool_], rng: Generator
) -> None:
    """Put P waves back. Those of early beats come from another focus, so most look different."""
    if early.any() and rng.random() < 0.85:
        gain = rng.uniform(-1.2, 1.3, (len(waves), 1, 1))
        twist = rng.normal(0, 2.5, (len(waves), 1, 1)) * (np.roll(waves, 2, 2) - waves) / 2
        waves = np.where(early[:, None], gain * waves + twist, waves).astype(np.float32)
        starts = starts + early * rng.uniform(-8, 8)
    inside = (starts >= 0) & (starts < len(window) - waves.shape[2])
    where = starts[inside].astype(int)[:, None] + np.arange(waves.shape[2])
    window.signal[:, where] += waves[:, inside]


def _add_f_waves(window: Window, start: int, stop: int, rng: Generator) -> None:
    episode = window.signal[:, start:stop]
    count = episode.shape[1]
    if count:
        knots = np.arange(0, count + 50, 50)
        wander = rng.uniform(0.02, 0.25)
        speed = rng.uniform(4, 8) * rng.normal(1, wander, len(knots)) * 2 * np.pi / RATE
        phase = np.cumsum(np.interp(np.arange(count), knots, speed)).astype(np.float32)
        size = np.interp(np.arange(count), knots, rng.normal(1, 2 * wander, len(knots)))
        wave = size * (np.sin(phase) + 0.35 * np.sin(2 * phase))
        episode += np.exp(rng.uniform(np.log(0.004), np.log(0.09), (len(episode), 1))) * wave
