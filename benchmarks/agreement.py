"""Print the tables of docs/measurements.md: measurements against the cardiologists' marks."""

import argparse

import numpy as np

from ecgnet.core.errors import EcgnetError
from ecgnet.data import datasets
from ecgnet.data.datasets import record_path
from ecgnet.data.download import is_present
from ecgnet.data.labels import load_reference
from ecgnet.evaluation.agreement import (
    agree,
    interval_pairs,
    labelled_analysis,
    median_pair,
    summary_pairs,
)
from ecgnet.evaluation.selection import training_overlap
from ecgnet.evaluation.tables import format_table
from ecgnet.inference.detection.session import load_model
from ecgnet.inference.offline import analyze_recording
from ecgnet.io import open_recording

SUMMARY = {
    "beats": "Beats",
    "min_hr_bpm": "Lowest heart rate, bpm",
    "mean_hr_bpm": "Mean heart rate, bpm",
    "max_hr_bpm": "Highest heart rate, bpm",
    "burden_percent.SVEB": "SVEB burden, %",
    "burden_percent.VEB": "VEB burden, %",
    "sveb_couplets": "SVEB couplets",
    "sveb_runs": "SVEB runs",
    "veb_couplets": "VEB couplets",
    "veb_runs": "VEB runs",
    "veb_bigeminy_s": "VEB bigeminy, s",
    "veb_trigeminy_s": "VEB trigeminy, s",
    "pauses": "Pauses",
    "slow_s": "Bradycardia, s",
    "fast_s": "Tachycardia, s",
    "fibrillation_percent": "AF burden, %",
    "sdnn_ms": "SDNN, ms",
    "rmssd_ms": "RMSSD, ms",
    "pnn50_percent": "pNN50, %",
}
INTERVALS = {
    "rr_ms": "RR",
    "pr_ms": "PR",
    "qrs_ms": "QRS",
    "qt_ms": "QT",
    "qtc_fridericia_ms": "QTc Fridericia",
}
# title: database, and the one lead that is analysed and scored, or None for all
WAVE_SETS = {
    "QTDB, both leads": ("qtdb", None),
    "LUDB, lead II": ("ludb", "ii"),
}


def summary_agreement(records, model):
    pairs = []
    for record in records:
        recording = open_recording(record_path(record))
        truth = labelled_analysis(recording, load_reference(record))
        pairs.append(summary_pairs(truth, analyze_recording(recording, model)))
    return {key: agree([record[key] for record in pairs])._asdict() for key in SUMMARY}


def interval_agreement(records, model, name):
    pairs = []
    for record in records:
        recording = open_recording(record_path(record))
        lead = recording.leads.index(name) if name else 0
        if name:
            recording = recording.select([lead])
        analysis = analyze_recording(recording, model)
        pairs.append(interval_pairs(load_reference(record), analysis, lead))
    return {
        key: {
            "beats": agree(np.vstack([record[key] for record in pairs]))._asdict(),
            "medians": agree([median_pair(record[key]) for record in pairs])._asdict(),
        }
        for key in INTERVALS
    }


def measure(split="test", model=None, limit=None):
    model, records, counts = load_model(model), {}, {}
    for database in ("mitdb", "qtdb", "ludb"):
        listed = datasets.records(database, split)
        records[database] = list(filter(is_present, listed))[:limit]
        if not records[database]:
            raise EcgnetError(f"{database} is absent: run `ecgnet download {database}`.")
        counts[database] = len(records[database]), len(listed)
    scored = [record for names in records.values() for record in names]
    return {
        "model": model.id,
        "split": split,
        "counts": counts,
        "warnings": training_overlap(scored, model.training_records),
        "summary": summary_agreement(records["mitdb"], model),
        "intervals": {
            title: interval_agreement(records[database], model, lead)
            for title, (database, lead) in WAVE_SETS.items()
        },
    }


def paired(found):
    return f"{found['paired']:,}/{found['given']:,}"


def spread(found):
    return f"{found['bias']:+z.1f} ± {found['sd']:.1f}" if found["paired"] > 1 else "n/a"


def summary_table(summary):
    rows = []
    for key, title in SUMMARY.items():
        found = summary[key]
        sizes = f"{found['typical']:.1f}", f"{found['worst']:+z.1f}"
        rows.append([title, paired(found), f"{found['reference']:.1f}", spread(found), *sizes])
    header = ["Records", "Reference mean", "Difference", "Median size", "Largest"]
    return format_table(["MIT-BIH, all leads", *header], rows)


def interval_table(intervals):
    rows = []
    for title, found in intervals.items():
        for key, name in INTERVALS.items():
            beats, medians = found[key]["beats"], found[key]["medians"]
            rows.append(
                [
                    title * (key == "rr_ms"),
                    name,
                    paired(beats),
                    spread(beats),
                    paired(medians),
                    spread(medians),
                ]
            )
    header = ["Set", "Interval", "Beats", "By beat, ms", "Records", "By record median, ms"]
    return format_table(header, rows, left=2)


def tables(result):
    counts = ", ".join(f"{a} of {b} from {name}" for name, (a, b) in result["counts"].items())
    opening = f"Model `{result['model']}`, on {result['split']} records: {counts}."
    text = " ".join([opening, *result["warnings"]])
    return f"{text}\n\n{summary_table(result['summary'])}\n\n{interval_table(result['intervals'])}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--split", choices=("test", "validation"), default="test")
    parser.add_argument("--model", help="an ONNX file (default: the bundled model)")
    parser.add_argument("--limit", type=int, help="at most this many records of each database")
    print(tables(measure(**vars(parser.parse_args()))))


if __name__ == "__main__":
    main()
