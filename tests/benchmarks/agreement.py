"""Print the tables of docs/measurements.md: measurements against the cardiologists' marks."""

import argparse
import io
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np

from ecgnet.core.pages import rewrite_blocks
from ecgnet.data import splits
from ecgnet.data.databases import record_path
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
from ecgnet.inference.pipeline import analyze_recording
from ecgnet.inference.session import load_model
from ecgnet.io import open_recording

PAGE = Path(__file__).parents[2] / "docs" / "measurements.md"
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
    "qtc_bazett_ms": "QTc Bazett",
}
# title: database, the leads analysed, the lead whose marks count
WAVE_SETS = {
    "QTDB, both leads": ("qtdb", None, None),
    "LUDB, lead II": ("ludb", "ii", "ii"),
    "LUDB, 12 leads": ("ludb", None, "ii"),
}


def table(header, rows):
    for cells in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(str, cells))} |")
    print()


def spread(result):
    return f"{result.bias:+.1f} ± {result.sd:.1f}" if result.paired > 1 else "n/a"


def summary_rows(records, model):
    pairs = []
    for record in records:
        recording = open_recording(record_path(record))
        truth = labelled_analysis(recording, load_reference(record))
        pairs.append(summary_pairs(truth, analyze_recording(recording, model)))
    for key, title in SUMMARY.items():
        result = agree([record[key] for record in pairs])
        figures = f"{result.reference:.1f}", spread(result), f"{result.typical:.1f}"
        yield title, f"{result.paired} of {result.given}", *figures, f"{result.worst:+.1f}"


def interval_rows(title, records, model, analysed, marked):
    pairs = []
    for record in records:
        recording = open_recording(record_path(record))
        lead = recording.leads.index(marked) if marked else 0
        if analysed:
            recording = recording.select([recording.leads.index(analysed)])
        analysis = analyze_recording(recording, model)
        pairs.append(interval_pairs(load_reference(record), analysis, lead))
    for key, name in INTERVALS.items():
        beats = agree(np.vstack([record[key] for record in pairs]))
        medians = agree([median_pair(record[key]) for record in pairs])
        by_beat = f"{beats.paired:,} of {beats.given:,}", spread(beats)
        yield title, name, *by_beat, f"{medians.paired} of {medians.given}", spread(medians)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--split", choices=("test", "validation"), default="test")
    parser.add_argument("--model", help="an ONNX file (default: the bundled model)")
    parser.add_argument("--limit", type=int, help="at most this many records of each database")
    parser.add_argument("--write", action="store_true", help=f"put the tables in {PAGE.name}")
    args = parser.parse_args()
    with redirect_stdout(io.StringIO()) as printed:
        report(args, parser)
    print(printed.getvalue())
    if args.write:
        rewrite_blocks(PAGE, {"agreement": printed.getvalue().strip()})


def report(args, parser):
    model = load_model(args.model)
    records, counts = {}, []
    for database in ("mitdb", "qtdb", "ludb"):
        listed = splits.records(database, args.split)
        records[database] = list(filter(is_present, listed))[: args.limit]
        if not records[database]:
            parser.error(f"{database} is absent: run `ecgnet download {database}`")
        counts.append(f"{len(records[database])} of {len(listed)} from {database}")
    print(f"Model `{model.id}`, on {args.split} records: {', '.join(counts)}.")
    scored = [record for names in records.values() for record in names]
    print(*training_overlap(scored, model.training_records), sep="\n", end="\n\n")

    header = ["Records", "Reference mean", "Difference", "Median size", "Largest"]
    table(["MIT-BIH, all leads", *header], summary_rows(records["mitdb"], model))
    rows = [
        row
        for title, (database, *leads) in WAVE_SETS.items()
        for row in interval_rows(title, records[database], model, *leads)
    ]
    table(["Set", "Interval", "Beats", "By beat, ms", "Records", "By record median, ms"], rows)


if __name__ == "__main__":
    main()
