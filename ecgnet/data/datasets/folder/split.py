"""Dividing a folder's records into lists."""

import hashlib
from collections.abc import Callable, Sized
from dataclasses import replace
from typing import NamedTuple

from ecgnet.data.datasets.folder.manifest import LISTS, MANIFEST, Entry

HELD_OUT = 0.2
"""The share of the patients, or of one patient's time, that validates if no list is given."""

_MOST_NAMED = 12  # records of each list in a description

Extent = Callable[[Entry], tuple[float, float]]
"""Gives the first and the last labelled second of a record, counted in its recording."""


class Split(NamedTuple):
    """Records that each have their `part`, and how they came by it."""

    entries: list[Entry]
    rule: str

    def __str__(self) -> str:
        lines = [f"{self.rule}:"]
        patients = {part: {e.patient for e in self.entries if e.part == part} for part in LISTS}
        for part in LISTS:
            if names := [str(entry.excerpt) for entry in self.entries if entry.part == part]:
                records, people = _count(names, "record"), _count(patients[part], "patient")
                some = ", ".join(names[:_MOST_NAMED]) + ", ..." * (len(names) > _MOST_NAMED)
                lines.append(f"  {part}: {records} of {people} ({some})")
        if both := patients["train"] & (patients["validation"] | patients["test"]):
            lines.append(
                f"  Training also has {len(both)} of the held-out patients, whose scores say "
                "nothing of unseen patients."
            )
        return "\n".join(lines)


def split(entries: list[Entry], extent: Extent) -> Split:
    """Keep the lists that are given. If nothing is held out, hold out a validation list."""
    if any(entry.part in ("validation", "test") for entry in entries):
        return Split(entries, f"split as {MANIFEST} says")
    patients = sorted({entry.patient for entry in entries}, key=_shuffled)
    if len(patients) == 1:
        halves = [half for entry in entries for half in _in_time(entry, *extent(entry))]
        return Split(halves, "split in time, since it has one patient")
    held_out = set(patients[: max(round(HELD_OUT * len(patients)), 1)])
    parts = [replace(e, part="validation" if e.patient in held_out else "train") for e in entries]
    rule = "split by patient"
    if all(entry.patient == entry.excerpt.recording for entry in entries):
        rule += f", taking each recording for a patient ({MANIFEST} can say otherwise)"
    return Split(parts, rule)


def _shuffled(patient: str) -> bytes:
    """Order patients in a way that is the same on every machine, and ignores their numbering."""
    return hashlib.sha256(patient.encode(errors="replace")).digest()


def _in_time(entry: Entry, first_s: float, last_s: float) -> tuple[Entry, Entry]:
    cut_s = round(last_s - HELD_OUT * (last_s - first_s), 1)
    return (
        replace(entry, excerpt=entry.excerpt._replace(stop_s=cut_s), part="train"),
        replace(entry, excerpt=entry.excerpt._replace(start_s=cut_s), part="validation"),
    )


def _count(things: Sized, noun: str) -> str:
    return f"{len(things)} {noun}{'s' * (len(things) != 1)}"
