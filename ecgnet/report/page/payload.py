"""The data that the page's scripts read."""

from typing import Any

import numpy as np

from ecgnet.core.analysis import Analysis
from ecgnet.core.classes import UNKNOWN, WAVES
from ecgnet.core.measurements import find_events, intervals
from ecgnet.core.measurements.beats import of_class
from ecgnet.core.measurements.events import EVENT
from ecgnet.core.reference import Reference
from ecgnet.core.spans import contains
from ecgnet.core.tables import ABSENT, POINTS, Table
from ecgnet.evaluation.matching import WINDOW_S, match
from ecgnet.io.writers.beat_csv import as_text
from ecgnet.report import style
from ecgnet.report.page.packing import pack
from ecgnet.report.page.strips import build_signal, spread_out
from ecgnet.report.traces import reference_labels

DOUBTFUL = 0.7
"""A beat of lower confidence is offered for review."""

_NO_POINT = -(2**31)
_TITLES = {
    "lowest_rate": "Lowest heart rate",
    "highest_rate": "Highest heart rate",
    "pause": "Pause",
    "slow": "Slow episode",
    "fast": "Fast episode",
    "fibrillation": "Fibrillation or flutter",
    "unreadable": "Unreadable",
    "gap": "No signal",
    "typical": "Beat nearest the medians",
}


def build_payload(analysis: Analysis, reference: Reference | None) -> dict[str, Any]:
    """Return everything that the page shows, as values that JSON can hold."""
    beats, samples = analysis.beats, analysis.beats["sample"]
    events = find_events(analysis) | {"typical": _typical(analysis)}
    wanted = [_to_show(rows) for rows in events.values()]
    wanted += [spread_out(samples[beats["label"] == at]) for at in range(1, len(analysis.classes))]
    wanted += [
        samples[beats["label"] == 0][:1],
        spread_out(samples[beats["confidence"] < DOUBTFUL]),
    ]
    compared = None
    if reference is not None:
        compared, disputed = _compare(analysis, reference)
        wanted.append(spread_out(disputed))
    return {
        "name": analysis.name,
        "fs": analysis.fs,
        "length": int(analysis.length),
        "leads": analysis.leads,
        "classes": [_class(name) for name in analysis.classes],
        "waves": [
            {"name": name, "colour": colour}
            for name, colour in zip(WAVES, style.WAVE_COLOURS, strict=True)
        ],
        "colours": {
            "ink": style.INK,
            "muted": style.MUTED,
            "fine": style.FINE_GRID,
            "bold": style.BOLD_GRID,
        },
        "doubtful": DOUBTFUL,
        "columns": list(analysis.columns(slice(0))),
        "beats": {
            "steps": pack(np.diff(samples, prepend=0), "i4"),
            "label": pack(beats["label"], "i1"),
            "confidence": pack(beats["confidence"], "f4"),
            "points": {
                point: pack(
                    np.where(beats[point] == ABSENT, _NO_POINT, beats[point] - samples), "i4"
                )
                for point in POINTS
            },
        },
        "events": {kind: _event_list(kind, rows) for kind, rows in events.items()},
        "reference": compared,
        "signal": build_signal(analysis, reference, wanted),
    }


def _class(name: str) -> dict[str, str]:
    letter, colour = style.class_style(name)
    return {"name": name, "cell": as_text(name), "letter": letter, "colour": colour}


def _event_list(kind: str, rows: Table) -> dict[str, Any]:
    name, _, pattern = kind.partition("_")
    return {
        "title": _TITLES.get(kind, f"{name.upper()} {pattern}"),
        **{key: rows[key].tolist() for key in ("start", "stop", "beats")},
        "bpm": np.rint(np.nan_to_num(rows["bpm"])).astype(int).tolist(),
    }


def _to_show(events: Table) -> Table:
    """Return where events begin and end, the longest event first."""
    longest = events[np.argsort(events["start"] - events["stop"], kind="stable")]
    return np.column_stack([longest["start"], longest["stop"]]).ravel()


def _typical(analysis: Analysis) -> Table:
    """Return, as an event, the normal beat whose intervals are nearest to the medians."""
    distance = np.where(of_class(analysis, "N"), 0.0, np.inf)
    measured = False
    for key, values in intervals(analysis).items():
        if (median := analysis.summary[f"median_{key}"]) is not None:
            distance += np.nan_to_num(np.abs(values - median), nan=1000)
            measured |= key != "rr_ms"
    if not measured:
        return np.zeros(0, EVENT)
    sample = analysis.beats["sample"][distance.argmin()]
    return np.array([(sample, sample, 1, np.nan)], EVENT)


def _compare(analysis: Analysis, reference: Reference) -> tuple[dict[str, str], Table]:
    """Return the reference's beats with their partners, and the samples where the two differ."""
    ours, theirs = analysis.beats["sample"], reference.beats["sample"]
    labels = reference_labels(analysis, reference)
    matched, partners = match(theirs, ours, round(WINDOW_S * analysis.fs))
    partner = np.full(len(theirs), ABSENT)
    partner[matched] = partners
    extra = contains(reference.beat_spans, ours)
    extra[partners] = False
    agreed = np.zeros(len(theirs), bool)
    given = labels[matched]
    agreed[matched] = (given == UNKNOWN) | (given == analysis.beats["label"][partners])
    packed = {
        "sample": pack(theirs, "i4"),
        "label": pack(labels, "i1"),
        "partner": pack(partner, "i4"),
        "extra": pack(extra, "i1"),
    }
    return packed, np.sort(np.r_[theirs[~agreed], ours[extra]])
