"""A heart's conduction, as the times of its P waves and its beats. Times are in seconds.

The atria and the ventricles are generated apart: a pacemaker in the atria, an AV node that delays
or blocks it, escape pacemakers below the node, and premature beats. Each method adds one spell.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ecgnet.core.classes import SVEB, UNKNOWN, VEB, N, Q
from ecgnet.core.rhythms import AF, AVB, EAR
from ecgnet.core.tables import ABSENT

_REFRACTORY_S = 0.22  # no beat follows another sooner
_BREATH_S = (2.5, 7.0)


class Focus(IntEnum):
    """Where a P wave arises, which gives it its shape."""

    SINUS, ECTOPIC, RETROGRADE = range(3)


class Path(IntEnum):
    """How a beat spreads through the ventricles, which gives it its shape."""

    OWN, ABERRANT, VENTRICULAR, PACED = range(4)


class Beat(NamedTuple):
    """A QRS complex. `rhythm` is an index into `RHYTHMS`, or `ABSENT`."""

    time: float
    path: Path
    label: int
    rhythm: int = ABSENT
    kind: str = ""


@dataclass
class Heart:
    """A patient's rhythm so far.

    Attributes
    ----------
    cycle, pr
        The sinus node's usual interval, and the time from a P wave's peak to its QRS's.
    sveb, veb
        The shares of conducted cycles that a premature beat takes.
    """

    rng: Generator
    cycle: float
    pr: float
    sveb: float = 0.0
    veb: float = 0.0
    p_waves: list[tuple[float, Focus]] = field(default_factory=list)
    beats: list[Beat] = field(default_factory=list)
    f_waves: list[tuple[float, float, float]] = field(default_factory=list)  # start, stop, cycle
    lone_spikes: list[float] = field(default_factory=list)  # of a pacemaker, with no QRS after them

    def __post_init__(self) -> None:
        rng = self.rng
        self.now = -rng.uniform(1.5, 3)  # the last beat's time
        self.sway, self.breath = 0.12 * rng.random() ** 3, rng.uniform(*_BREATH_S)
        self.jitter, self.coupling = rng.uniform(0.004, 0.025), rng.uniform(0.55, 0.8)
        self.blocked_share = rng.choice([0, 0, 0.5])  # of the premature P waves
        self.coupling_spread = rng.choice([0.04, 0.04, 0.12])  # several foci make it wide

    def vary(self, cycle: float, time: float) -> float:
        """Return an interval as breathing and chance change it, which they do less when fast."""
        change = self.sway * np.sin(2 * np.pi * time / self.breath) + self.rng.normal(
            0, self.jitter
        )
        return float(cycle * (1 + change * min(cycle / 0.8, 1) ** 2))

    def add(self, beat: Beat) -> None:
        """Add a beat, unless the ventricles have not yet recovered."""
        if beat.time > self.now + _REFRACTORY_S:
            self.beats.append(beat)
            self.now = beat.time

    def sinus(self, until: float, cycle: float = 0, pause: float = 1.0) -> None:
        """Conduct the sinus node, which goes smoothly to `cycle`, after `pause` of its cycles."""
        rng, start, first = self.rng, self.now, self.cycle
        due = self.now + (pause - 1) * first
        while due < until:
            if cycle:
                self.cycle = float(np.interp(due, [start, until], [first, cycle]))
            pr = self.pr * min(self.cycle / 0.6, 1) ** 0.5
            due += self.vary(self.cycle, due)
            coupling = self.coupling * rng.normal(1, self.coupling_spread)
            early = self.now + max(coupling * self.cycle, 0.3)
            draw = rng.random() if early < due - 0.08 * self.cycle and self.now > start else 1
            if draw < self.sveb:
                self.p_waves.append((early - 0.9 * pr, Focus.ECTOPIC))
                if rng.random() >= self.blocked_share:
                    self.add(Beat(early, Path.ABERRANT if rng.random() < 0.15 else Path.OWN, SVEB))
                due = early + self.cycle * rng.uniform(1, 1.25)
            elif draw < self.sveb + self.veb:  # the sinus node keeps its time
                self.add(Beat(early, Path.VENTRICULAR, VEB))
                self.p_waves.append((due - pr, Focus.SINUS))
                due += self.vary(self.cycle, due)
            self.p_waves.append((due - pr, Focus.SINUS))
            self.add(Beat(due, Path.OWN, N))

    def hide_p_waves(self, cycle: float) -> None:
        """Take away the P waves that follow one another sooner than `cycle`."""
        self.p_waves = [now for last, now in pairwise(self.p_waves) if now[0] - last[0] > cycle]

    def ectopic_atrial(self, until: float, cycle: float, rhythm: int, path: Path) -> None:
        """Conduct another atrial focus: slowly as an EAR, or fast as an SVT."""
        pr = min(self.pr * self.rng.uniform(0.75, 1.1), 0.7 * cycle)
        early = cycle < 0.85 * self.cycle
        for number, time in enumerate(self._steady(until, cycle, max(cycle, 0.3))):
            label = SVEB
            if rhythm == EAR and (number or not early):  # annotators differ on a long, early run
                label = UNKNOWN if early else N
            self.p_waves.append((time - pr, Focus.ECTOPIC))
            self.add(Beat(time, path, label, rhythm))

    def block(self, until: float, conducted: Iterator[int], dropped: int, wenckebach: bool) -> None:
        """Conduct groups of so many P waves, and block `dropped` after each group."""
        rng, due = self.rng, self.now
        kind = "wenckebach" if wenckebach else "high_grade"
        pr = self.pr + rng.choice(
            [0, rng.uniform(0, 0.12)], p=[0.4, 0.6] if wenckebach else [0.8, 0.2]
        )
        delay = rng.uniform(0.05, 0.25) * self.cycle / 0.8 * wenckebach
        shape = rng.uniform(0.35, 0.8)  # how much of the delay each further beat has yet to gain
        is_first = True
        while due < until or is_first:
            count = next(conducted)
            for number in range(count + dropped):
                due += self.vary(self.cycle, due)
                self.p_waves.append((due - self.pr, Focus.SINUS))
                if number < count:
                    time = due - self.pr + pr + delay * (1 - shape**number) + rng.normal(0, 0.003)
                    inside = not is_first and (number == 0 or wenckebach or count * self.cycle < 6)
                    self.add(Beat(time, Path.OWN, N, *((AVB, kind) if inside else ())))
            is_first = False
        due += self.vary(self.cycle, due)
        self.p_waves.append((due - self.pr, Focus.SINUS))
        self.add(Beat(due - self.pr + pr, Path.OWN, N, AVB, kind))

    def from_below(self, until: float, cycle: float, first: float, beat: Beat, atria: str) -> None:
        """Let the AV junction, a ventricle or a pacemaker lead, from `first` after the last beat.

        The `atria` are `still`, `dissociated`, `retrograde`, `isorhythmic` (their own P wave drifts
        about the QRS), or `tracked` by a pacemaker.
        """
        rng, start = self.rng, self.now
        after = rng.choice([rng.uniform(0.06, 0.18), rng.uniform(-0.09, 0)], p=[0.75, 0.25])
        phase, is_paced = rng.uniform(0, 7), beat.label == Q
        steady = is_paced and atria != "tracked"
        for time in self._steady(until, cycle, first, 0 if steady else 1):
            self.add(beat._replace(time=time))
            if atria == "retrograde":
                self.p_waves.append(
                    (time + after + 0.06 * (beat.path > Path.ABERRANT), Focus.RETROGRADE)
                )
            elif atria == "isorhythmic":
                self.p_waves.append((time + 0.02 + 0.1 * np.sin(phase + time / 3), Focus.SINUS))
            elif atria == "tracked":
                self.p_waves.append((time - self.pr - 0.05, Focus.SINUS))
        due = start
        while atria == "dissociated" and due < self.now - 0.3 * self.cycle:
            due += self.vary(self.cycle, due)
            self.p_waves.append((due - self.pr, Focus.SINUS))

    def lose_capture(self, cycles: int, cycle: float) -> None:
        """Let a pacemaker fire in vain, and then take hold again."""
        times = self.now + cycle * np.arange(1, cycles + 2)
        self.lone_spikes += list(times[:-1])
        self.add(Beat(times[-1], Path.PACED, Q))

    def fibrillation(self, until: float, mean: float) -> None:
        """Conduct fibrillating atria at random."""
        rng, start = self.rng, self.now
        spread, shape = rng.uniform(0.1, 0.3), rng.uniform(2, 12)
        while self.now < until:
            scatter = (rng.gamma(shape) - shape) / np.sqrt(shape)
            self._conduct_af(max(mean * (1 + spread * scatter), 0.27), "fibrillation")
        self.f_waves.append((start, self.now, 0))

    def flutter(self, until: float, cycle: float, ratios: Iterator[int]) -> None:
        """Conduct one of so many flutter waves."""
        start = self.now
        while self.now < until:
            self._conduct_af(next(ratios) * cycle + self.rng.normal(0, 0.008), "flutter")
        self.f_waves.append((start, self.now, cycle))

    def _conduct_af(self, interval: float, kind: str) -> None:
        if self.rng.random() < self.veb:
            early = max(min(self.coupling * self.cycle, interval), 0.34)
            self.add(Beat(self.now + early, Path.VENTRICULAR, VEB, AF, kind))
            interval *= 1.2
        self.add(Beat(self.now + interval, Path.OWN, N, AF, kind))

    def _steady(self, until: float, cycle: float, first: float, unrest: int = 1) -> list[float]:
        """Return the times of three or more beats of a focus, which may warm up or slow down."""
        rng = self.rng
        count = max(round((until - self.now - first) / cycle), 2)
        drift = np.linspace(1, 1 + unrest * rng.uniform(-0.08, 0.1), count)
        drift *= 1 + unrest * rng.uniform(0, 0.03) * np.sin(np.arange(count) / rng.uniform(2, 30))
        jitter = rng.normal(1, unrest * rng.choice([0.003, 0.012, 0.035]), count)
        return list(self.now + first + np.r_[0, np.cumsum(cycle * drift * jitter)])
