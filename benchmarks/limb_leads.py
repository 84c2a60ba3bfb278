"""What it costs in accuracy to spare the network aVR, aVL and aVF, on validation patients.

Only long recordings are spared them, but the labelled ones are strips, so this lifts that limit.
"""

from dataclasses import replace
from unittest.mock import patch

import numpy as np

from ecgnet.data import datasets
from ecgnet.data.datasets import record_path
from ecgnet.data.labels import load_reference
from ecgnet.evaluation.matching import WINDOW_S, match
from ecgnet.evaluation.tables import format_table, percent
from ecgnet.evaluation.waves import compare_waves, wave_scores
from ecgnet.inference.detection import limb_leads
from ecgnet.inference.detection.session import load_model
from ecgnet.inference.offline import analyze_recording
from ecgnet.io import open_recording
from ecgnet.measurements.global_intervals import KEYS, global_intervals

AUGMENTED = (3, 4, 5)
POINTS = ("p_on", "p_peak", "p_off", "qrs_on", "qrs_peak", "qrs_off", "t_peak", "t_off")


def both_ways(record):
    """Return the analysis with every lead read, and that with three spared."""
    recording, model = open_recording(record_path(record)), load_model()
    whole = analyze_recording(recording, model)
    with patch.object(limb_leads, "SHORTEST_S", 0):
        assert limb_leads.derived_leads(recording), f"{record} has no derived leads"
        return whole, analyze_recording(recording, model)


def wave_cells(analyses):
    errors = {}
    for record, analysis in analyses.items():
        reference = load_reference(record)
        for lead in AUGMENTED:
            marks = analysis.marks[analysis.marks["lead"] == lead]
            marks["lead"] = 0
            own = replace(analysis, marks=marks)
            errors[f"{record} {lead}"] = compare_waves(reference, own, lead)
    scores = wave_scores(errors)
    found = [percent(scores[point]["f1"]) for point in ("p_peak", "t_peak")]
    return found + [f"{scores[point]['sd_ms']:.1f}" for point in POINTS]


def agreement(pairs):
    beats = shared = same = rhythms = 0
    changes = []
    for whole, spared in pairs:
        first, second = match(whole.beats["sample"], spared.beats["sample"], WINDOW_S * whole.fs)
        beats += len(whole.beats) + len(spared.beats) - len(first)
        shared += len(first)
        same += np.sum(whole.beats["label"][first] == spared.beats["label"][second])
        rhythms += set(whole.rhythms["rhythm"]) == set(spared.rhythms["rhythm"])
        before, after = global_intervals(whole), global_intervals(spared)
        changes.append([(after[key] or np.nan) - (before[key] or np.nan) for key in KEYS[:3]])
    pr, qrs, qt = (
        f"{mean:+.1f} ± {sd:.1f}"
        for mean, sd in zip(np.nanmean(changes, 0), np.nanstd(changes, 0), strict=True)
    )
    return (
        f"On those and Chapman-Shaoxing's validation strips, {len(pairs)} in all, both ways find "
        f"{shared:,} of the {beats:,} beats that either does, and give {same:,} of them the same "
        f"class. {rhythms} strips get the same rhythms. The global PR, QRS and QT change by {pr}, "
        f"{qrs} and {qt} ms."
    )


def table():
    ludb = {record: both_ways(record) for record in datasets.records("ludb", "validation")}
    others = map(both_ways, datasets.records("ecg-arrhythmia", "validation"))
    rows = [
        [title, *wave_cells({record: pair[side] for record, pair in ludb.items()})]
        for side, title in enumerate(("Read by the network", "Taken from I and II"))
    ]
    heads = [point.replace("_", " ").replace("qrs", "QRS") for point in POINTS]
    heads = ["", "P F1", "T F1", *(head[0].upper() + head[1:] for head in heads)]
    return (
        f"Model `{load_model().id}`, on the waves of aVR, aVL and aVF in LUDB's {len(ludb)} "
        "validation strips: F1 in %, and the SD of each point's error in ms."
        f"\n\n{format_table(heads, rows)}\n\n"
        f"{agreement([*ludb.values(), *others])}"
    )
