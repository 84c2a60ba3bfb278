"""Print how far decisions on whole templates lift F1, with the reference as the reviewer.

A decision gives a template the class that most of its beats have in the reference, or deletes it
if most are no beats. No beat is added or picked out singly.
"""

import argparse
import time
from collections import Counter
from pathlib import Path
from unittest import mock

import numpy as np

from ecgnet.core import templates
from ecgnet.core.classes import CLASSES, SVEB, VEB
from ecgnet.core.pages import rewrite_blocks
from ecgnet.core.spans import contains
from ecgnet.data.datasets import dataset
from ecgnet.evaluation.matching import WINDOW_S, match
from ecgnet.inference import assembly, pieces, pipeline
from ecgnet.inference.session import load_model

PAGE = Path(__file__).parents[2] / "docs" / "review.md"
NO_BEAT = len(CLASSES)
DECISIONS = (0, 1, 3, 5, 10, 15)


class Record:
    """For each template in the page's order: its label, and its beats by their true class."""

    def __init__(self, analysis, reference):
        beats = analysis.beats
        theirs, ours = match(reference.beats["sample"], beats["sample"], WINDOW_S * analysis.fs)
        truth = np.full(len(beats), NO_BEAT)
        truth[ours] = reference.beats["label"][theirs]
        scored = contains(reference.beat_spans, beats["sample"])
        groups = [beats["template"] == one.number for one in templates.review_order(beats)]
        self.labels = np.array([beats["label"][group][0] for group in groups])
        self.truths = np.array([np.bincount(truth[g & scored], None, NO_BEAT + 1) for g in groups])
        self.totals = np.bincount(reference.beats["label"], minlength=NO_BEAT)
        self.gains = self.truths.max(axis=1) - self.truths[np.arange(len(groups)), self.labels]

    def tally(self, count, in_page_order):
        """Return twice the hits, and the found plus the true beats, of VEB and of SVEB."""
        order = np.arange(len(self.gains)) if in_page_order else np.argsort(-self.gains)
        decided = [index for index in order[:count] if self.gains[index] > 0]
        labels = self.labels.copy()
        labels[decided] = self.truths[decided].argmax(axis=1)
        given = [(label, self.truths[labels == label]) for label in (VEB, SVEB)]
        return [(2 * rows[:, at].sum(), rows.sum() + self.totals[at]) for at, rows in given]


def timed(module, name, seconds):
    """Add the time that the pipeline spends in a function to `seconds`."""
    function = getattr(module, name)

    def run(*arguments):
        began = time.thread_time()
        outcome = function(*arguments)
        seconds["grouping"] += time.thread_time() - began
        return outcome

    return mock.patch.object(module, name, run)


def f1_cells(records, count, in_page_order):
    hits, beats = np.sum([record.tally(count, in_page_order) for record in records], axis=0).T
    return " | ".join(f"{value:.1f}" for value in 100 * hits / beats)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--database", default="mitdb")
    parser.add_argument("--split", choices=("test", "validation", "train"), default="test")
    parser.add_argument("--model", help="an ONNX file (default: the bundled model)")
    parser.add_argument("--write", action="store_true", help=f"put the table in {PAGE.name}")
    args = parser.parse_args()
    model, data, records, seconds = load_model(args.model), dataset(args.database), [], Counter()
    for name in data.records(args.split):
        recording, began = data.recording(name), time.process_time()
        with (
            timed(pieces, "describe_shapes", seconds),
            timed(assembly, "assign_templates", seconds),
        ):
            analysis = pipeline.analyze_recording(recording, model)
        seconds["analysis"] += time.process_time() - began
        records.append(Record(analysis, data.reference(name)))

    sizes = [len(record.labels) for record in records]
    share = 100 * seconds["grouping"] / (seconds["analysis"] - seconds["grouping"])
    lines = [
        f"Model `{model.id}`, on the {len(records)} records of {args.database}'s {args.split} "
        f"list. A record has a median of {np.median(sizes):.0f} templates, and at most "
        f"{max(sizes)}. Grouping adds {share:.1f}% to the processor time of the analysis.",
        "",
        "| Decisions a record | Best: VEB F1 | Best: SVEB F1 | In order: VEB F1 "
        "| In order: SVEB F1 |",
        "|---:|---:|---:|---:|---:|",
    ]
    for count in (*DECISIONS, None):
        cells = " | ".join(f1_cells(records, count, order) for order in (False, True))
        lines.append(f"| {'all' if count is None else count} | {cells} |")
    print("\n".join(lines))
    if args.write:
        rewrite_blocks(PAGE, {"templates": "\n".join(lines)})


if __name__ == "__main__":
    main()
