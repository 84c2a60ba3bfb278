"""Score the global PR, QRS and QT on LUDB against the same rule applied to its own marks."""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np

from ecgnet.core.classes import QRS, P, T
from ecgnet.core.pages import rewrite_blocks
from ecgnet.core.tables import ABSENT
from ecgnet.data import splits
from ecgnet.data.databases import record_path
from ecgnet.data.labels import load_reference
from ecgnet.evaluation.agreement import agree, labelled_analysis
from ecgnet.inference.pipeline import analyze_recording
from ecgnet.inference.session import load_model
from ecgnet.io import open_recording
from ecgnet.measurements.global_intervals import KEYS, OUTLYING_SHARE, global_intervals

PAGE = Path(__file__).parents[2] / "docs" / "measurements.md"
TITLES = ("PR", "QRS", "QT", "QTc Fridericia", "QTc Bazett")
# Where a wave's peak may lie, in seconds from its beat.
REACH_S = {P: (-0.45, 0), QRS: (-0.15, 0.15), T: (0, 0.65)}


def marked_analysis(recording, reference):
    """Return the cardiologists' marks as a result, each wave given to its beat."""
    marks, samples = reference.waves.copy(), reference.beats["sample"]
    marks["beat"] = ABSENT
    for kind, (early, late) in REACH_S.items():
        after = (marks["peak"][:, None] - samples) / recording.fs
        distance = np.where((after >= early) & (after <= late), np.abs(after), np.inf)
        owned = (marks["kind"] == kind) & np.isfinite(distance).any(axis=1)
        marks["beat"][owned] = distance.argmin(axis=1)[owned]
    beats = reference.beats.copy()
    beats["label"] = 0  # LUDB gives no beat a class of its own
    return replace(labelled_analysis(recording, reference), beats=beats, marks=marks)


def table(pairs, share):
    values = [[global_intervals(side, share) for side in pair] for pair in pairs]
    yield "| Interval | Records | Reference mean, ms | Difference, ms | Median size | Largest |"
    yield "|---|---:|---:|---:|---:|---:|"
    for key, title in zip(KEYS, TITLES, strict=True):
        found = agree([(truth[key], measured[key]) for truth, measured in values])
        yield (
            f"| {title} | {found.paired} of {found.given} | {found.reference:.0f} "
            f"| {found.bias:+.1f} ± {found.sd:.1f} | {found.typical:.1f} | {found.worst:+.0f} |"
        )
    extra = sum(truth[KEYS[0]] is None and ours[KEYS[0]] is not None for truth, ours in values)
    yield f"\nRecords that are given a PR although the marks give none: {extra}."


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--split", choices=("test", "train", "validation"), default="test")
    parser.add_argument("--model", help="an ONNX file (default: the bundled model)")
    parser.add_argument("--shares", type=float, nargs="+", default=[OUTLYING_SHARE])
    parser.add_argument("--write", action="store_true", help=f"put the table in {PAGE.name}")
    args = parser.parse_args()
    model, pairs = load_model(args.model), []
    for record in splits.records("ludb", args.split):
        recording = open_recording(record_path(record))
        truth = marked_analysis(recording, load_reference(record))
        pairs.append((truth, analyze_recording(recording, model)))
    lines = [f"Model `{model.id}`, on the {len(pairs)} records of LUDB's {args.split} list."]
    for share in args.shares:
        if share != OUTLYING_SHARE or len(args.shares) > 1:
            lines.append(f"\nWith an outlying share of {share:g}:")
        lines += ["", *table(pairs, share)]
    print("\n".join(lines))
    if args.write:
        rewrite_blocks(PAGE, {"global intervals": "\n".join(lines)})


if __name__ == "__main__":
    main()
