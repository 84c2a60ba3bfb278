"""What a made-up heart does in one window: a rhythm of interest, and sinus rhythm around it."""

from collections.abc import Callable, Iterator
from itertools import count

import numpy as np
from numpy.random import Generator

from ecgnet.core.classes import SVEB, UNKNOWN, VEB, N, Q
from ecgnet.core.rhythms import AVB, EAR, IVR, JUNCTIONAL, SVT, VT
from ecgnet.data.augment.heart import Beat, Heart, Path
from ecgnet.data.augment.noise import log_uniform

Scene = Callable[[Heart, float], None]
"""Plays a heart for at least so many seconds."""

_STRIP_S = 45.0  # in a longer window, a slow and wide rhythm throughout is the patient's own


def _spells(heart: Heart, seconds: float, throughout: float, shortest_s: float) -> Iterator[float]:
    """Yield the end of each spell of a rhythm, and play sinus rhythm before, between and after.

    With the probability `throughout`, one spell fills the window and has no onset.
    """
    rng = heart.rng
    if rng.random() < throughout:
        yield seconds + 2
        return
    longest_s = rng.choice([4 * shortest_s, max(seconds, 4 * shortest_s)], p=[0.35, 0.65])
    pause = 1.0
    if rng.random() < 0.15:  # only its end is seen
        yield rng.uniform(0.2, 0.8) * seconds
    while heart.now < seconds:
        heart.sinus(heart.now + rng.uniform(3, max(0.4 * seconds, 6)), pause=pause)
        yield heart.now + log_uniform(rng, max(shortest_s, longest_s / 12), longest_s)
        pause = log_uniform(rng, 1, 1.8) if rng.random() < 0.9 else rng.uniform(1.8, 4)


def _pick(rng: Generator, **shares: float) -> str:
    return str(rng.choice(list(shares), p=list(shares.values())))


def _sinus(heart: Heart, seconds: float) -> None:
    """Sinus rhythm, fast or slow, with the waits, unrest and long PR that are no episode."""
    rng = heart.rng
    heart.cycle = rng.choice([heart.cycle, log_uniform(rng, 0.55, 1.7)])
    unrest = _pick(rng, none=0.6, erratic=0.15, ectopy=0.25)  # only the P waves tell these from AF
    if unrest == "erratic":
        heart.jitter = rng.uniform(0.03, 0.08)
    elif unrest == "ectopy":
        heart.sveb = rng.uniform(0.15, 0.6)
    if rng.random() < 0.3:
        heart.pr += rng.uniform(0.04, 0.2) * min(heart.cycle, 1)
    waits = unrest == "none" and rng.random() < 0.7
    while heart.now < seconds:
        pause = rng.choice([2, rng.uniform(1.6, 3.5)]) if waits else 1
        heart.sinus(
            heart.now + rng.choice([0.1, rng.uniform(1, 8)]) + (pause - 1) * heart.cycle,
            pause=pause,
        )


def _exercise(heart: Heart, seconds: float) -> None:
    """A sinus tachycardia, which comes and goes smoothly or is there throughout."""
    rng = heart.rng
    fast, rest = rng.uniform(0.34, 0.58), heart.cycle
    if seconds < _STRIP_S or rng.random() < 0.15:
        heart.cycle = max(fast, rng.uniform(0.38, 0.48))  # with no onset, any faster is mostly SVT
        heart.sinus(seconds, heart.cycle * rng.uniform(0.95, 1.15))
        return
    fast = min(fast, rng.uniform(0.34, 0.5))
    while heart.now < seconds:
        for cycle in (heart.cycle, fast, fast, rest):
            heart.sinus(heart.now + rng.uniform(12, 0.4 * seconds), cycle)
    if rng.random() < 0.6:  # the P waves are lost in the T waves, and only the smooth rise tells
        heart.hide_p_waves(fast * rng.uniform(1.05, 1.4))


def _svt(heart: Heart, seconds: float) -> None:
    """An atrial or a re-entrant tachycardia, whose QRS may differ somewhat from the usual."""
    rng = heart.rng
    cycle = max(min(rng.uniform(0.26, 0.56), 0.76 * heart.cycle), 0.24)
    atria = _pick(rng, ectopic=0.5, retrograde=0.25, still=0.25)
    path = Path.ABERRANT if rng.random() < 0.3 else Path.OWN
    for until in _spells(heart, seconds, 0.55 * (cycle < 0.4), 1.5):
        if atria == "ectopic":
            heart.ectopic_atrial(until, cycle, SVT, path)
        else:
            first = max(cycle * rng.uniform(1, 1.25), 0.3)
            heart.from_below(until, cycle, first, Beat(0, path, SVEB, SVT), atria)


def _vt(heart: Heart, seconds: float) -> None:
    """A VT, under which the sinus node mostly goes on."""
    rng = heart.rng
    cycle, atria = rng.uniform(0.27, 0.55), _pick(rng, dissociated=0.7, retrograde=0.3)
    for until in _spells(heart, seconds, 0.35 * (cycle < 0.5), 1.2):
        first = max(rng.uniform(0.5, 0.95) * heart.cycle, 0.32)
        heart.from_below(until, cycle, first, Beat(0, Path.VENTRICULAR, VEB, VT), atria)


def _ivr(heart: Heart, seconds: float) -> None:
    """A ventricular rhythm that overtakes the sinus node, or escapes when that slows."""
    rng = heart.rng
    cycle = float(np.clip(heart.cycle * rng.uniform(0.7, 1.25), 0.68, 1.8))
    atria = _pick(rng, isorhythmic=0.4, retrograde=0.3, still=0.3)
    for until in _spells(heart, seconds, 0.1 * (seconds < _STRIP_S), 2.5):
        first = rng.uniform(0.7, 1.1) * min(heart.cycle, 1.2 * cycle)
        until = min(until, heart.now + _STRIP_S)
        heart.from_below(until, cycle, first, Beat(0, Path.VENTRICULAR, VEB, IVR), atria)


def _junctional(heart: Heart, seconds: float) -> None:
    """An escape rhythm of the AV junction, or an accelerated one."""
    rng = heart.rng
    cycle = float(np.clip(heart.cycle * rng.uniform(0.85, 1.5), 0.68, 2))
    atria = _pick(rng, still=0.4, retrograde=0.3, isorhythmic=0.3)
    for until in _spells(heart, seconds, 0.3, 3):
        first = cycle * rng.uniform(0.95, 1.2)
        heart.from_below(until, cycle, first, Beat(0, Path.OWN, N, JUNCTIONAL), atria)


def _ear(heart: Heart, seconds: float) -> None:
    """Another atrial focus at an ordinary rate. Only the sinus P beside it shows it for one."""
    cycle = float(np.clip(heart.cycle * heart.rng.uniform(0.65, 1.25), 0.68, 1.7))
    for until in _spells(heart, seconds, 0, 2.5):
        heart.ectopic_atrial(min(until, heart.now + 0.4 * seconds), cycle, EAR, Path.OWN)


def _groups(rng: Generator, usual: int, least: int) -> Iterator[int]:
    """Yield how many beats are conducted in a row: always alike, or now more and now fewer."""
    changes = rng.choice([0, 0.3, 0.8])
    for _ in count():
        yield max(usual + int(rng.integers(-2, 3)) * (rng.random() < changes), least)


def _second_degree(heart: Heart, seconds: float) -> None:
    """Wenckebach, Mobitz II, 2:1 and higher ratios, for one beat or throughout."""
    rng = heart.rng
    style = _pick(rng, wenckebach=0.5, ratio=0.3, mobitz=0.2)
    heart.cycle = rng.uniform(0.5, 1.15)
    groups = {
        "wenckebach": _groups(rng, int(rng.integers(2, 6)), 2),
        "mobitz": _groups(rng, int(rng.integers(2, 9)), 1),
        "ratio": iter(lambda: 1, 0),
    }[style]
    dropped = 1 if style == "wenckebach" else int(rng.choice([1, 2, 3], p=[0.75, 0.17, 0.08]))
    for until in _spells(heart, seconds, 0.4, 1.5):
        heart.block(until, groups, dropped, style == "wenckebach")


def _complete_block(heart: Heart, seconds: float) -> None:
    """P waves that keep their own time over a slow escape rhythm, narrow or wide."""
    rng = heart.rng
    heart.cycle = rng.uniform(0.48, 1.0)
    cycle = rng.uniform(max(1.1, 1.4 * heart.cycle), 2.3)
    wide = rng.random() < 0.35  # which may as well be bundle branch block, so it has no class
    beat = Beat(
        0, Path.VENTRICULAR if wide else Path.OWN, UNKNOWN if wide else N, AVB, "high_grade"
    )
    for until in _spells(heart, seconds, 0.6, 5):
        heart.from_below(until, cycle, cycle * rng.uniform(1, 1.6), beat, "dissociated")


def _fibrillation(heart: Heart, seconds: float) -> None:
    """AF, slow or fast, throughout or in paroxysms that may end in a pause."""
    mean = log_uniform(heart.rng, 0.36, 1.6)
    for until in _spells(heart, seconds, 0.4, 5):
        heart.fibrillation(until, mean)


def _flutter(heart: Heart, seconds: float) -> None:
    """Flutter at a fixed or a changing ratio."""
    rng = heart.rng
    cycle, usual = rng.uniform(0.18, 0.29), int(rng.choice([2, 3, 4, 5], p=[0.35, 0.2, 0.35, 0.1]))
    for until in _spells(heart, seconds, 0.75, 8):
        heart.flutter(until, cycle, _groups(rng, usual, 2))


def _paced(heart: Heart, seconds: float) -> None:
    """Ventricular pacing, at a fixed rate or tracking the P waves, and what interrupts it."""
    rng = heart.rng
    atria = _pick(rng, dissociated=0.35, still=0.2, retrograde=0.1, tracked=0.35)
    cycle = heart.cycle if atria == "tracked" else rng.uniform(0.7, 1.1)
    event = _pick(rng, none=0.35, veb=0.25, vt=0.25, lost_capture=0.15)
    between_s = np.inf if event == "none" else log_uniform(rng, 2, 15)
    for until in _spells(heart, seconds, 0.7, 4):
        while heart.now < until:
            stop = min(heart.now + rng.exponential(between_s), until)
            heart.from_below(stop, cycle, cycle, Beat(0, Path.PACED, Q), atria)
            if heart.now < until:
                _interrupt_pacing(heart, event, cycle)


def _interrupt_pacing(heart: Heart, event: str, cycle: float) -> None:
    rng, coupling = heart.rng, heart.coupling * cycle
    if event == "lost_capture":
        heart.lose_capture(int(rng.geometric(0.25)), cycle)
    elif event == "vt" and rng.random() < 0.5:
        until, beat = heart.now + rng.uniform(1.5, 5), Beat(0, Path.VENTRICULAR, VEB, VT)
        heart.from_below(until, rng.uniform(0.3, 0.52), coupling, beat, "still")
    else:
        heart.add(Beat(heart.now + coupling, Path.VENTRICULAR, VEB))


SCENES: dict[str, Scene] = {
    "sinus": _sinus,
    "exercise": _exercise,
    "svt": _svt,
    "vt": _vt,
    "ivr": _ivr,
    "junctional": _junctional,
    "ear": _ear,
    "second_degree": _second_degree,
    "complete_block": _complete_block,
    "fibrillation": _fibrillation,
    "flutter": _flutter,
    "paced": _paced,
}
