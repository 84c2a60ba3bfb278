"""One table of all the studies on unseen patients: the best of each beside ecgnet."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ecgnet.baselines.marinho import tables as marinho
from ecgnet.baselines.runs import Counts, Run
from ecgnet.core.classes import CLASSES
from ecgnet.evaluation.beats import BeatCounts, beat_scores
from ecgnet.evaluation.metrics import accuracy, class_scores, scores
from ecgnet.evaluation.tables import format_table, percent

Measures = Iterator[tuple[str, dict[str, float]]]
"""Each measure's name, with its value by method."""

_NETWORK = "ecgnet"


def format_summary(runs: Sequence[Run]) -> str:
    """Return the table as Markdown, and under it which model was scored."""
    rows = []
    for run in runs:
        for measure, values in _MEASURES[run.study](run):
            network = values.pop(_NETWORK, None)
            defined = {name: value for name, value in values.items() if np.isfinite(value)}
            best = max(defined, key=lambda name: defined[name], default="-")
            figures = map(percent, (defined.get(best), network))
            rows.append([run.study.title(), measure, best, *figures])
    header = ["Study", "Measure, in %", "Its best method", "That method", _NETWORK]
    notes = dict.fromkeys(f"ecgnet is the model `{run.model}`." for run in runs if run.model)
    if trials := [run.study for run in runs if run.split != "test"]:
        notes[f"Trials inside DS1, and not scored on DS2: {', '.join(trials)}."] = None
    return "\n\n".join([format_table(header, rows, left=3), *notes])


def _with_network(counts: Counts, run: Run) -> Counts:
    return counts | ({_NETWORK: run.network} if run.network else {})


def _beat_classes(run: Run) -> Measures:
    def matrices(without_232: bool = False) -> Counts:
        found = marinho.methods(run, len(CLASSES), without_232)
        return {
            ", ".join(method).removesuffix(", -"): matrix
            for method, matrix in found.items()
            if method != marinho.ALL_N
        }

    def f1(counts: Counts, of: str) -> dict[str, float]:
        return {name: class_scores(matrix, CLASSES)[of]["f1"] for name, matrix in counts.items()}

    yield "Accuracy over 5 classes", {name: accuracy(each) for name, each in matrices().items()}
    yield "SVEB F1", f1(matrices(), "SVEB")
    yield "SVEB F1 without record 232", f1(matrices(without_232=True), "SVEB")
    yield "VEB F1", f1(matrices(), "VEB")


def _detection(run: Run) -> Measures:
    values = {}
    detectors = {f"Detector {name}": tallies for name, tallies in run.counts.items()}
    for name, tallies in _with_network(detectors, run).items():
        values[name] = scores(np.sum([tallies[record] for record in run.unseen], 0))["f1"]
    yield "QRS F1", values


def _pvcs(run: Run) -> Measures:
    values = {}
    for name, matrices in _with_network(run.counts["unseen"], run).items():
        counts = BeatCounts(CLASSES, np.sum([matrices[record] for record in run.unseen], 0))
        values[name] = beat_scores(counts)["VEB"]["f1"]
    yield "VEB F1, by EC57's rule", values


def _atrial_fibrillation(run: Run) -> Measures:
    values = {}
    for name, counts in _with_network({"PPM-C": run.counts}, run).items():
        values[name] = class_scores(counts["unseen"], ("N", "AFIB"))["AFIB"]["f1"]
    yield "AF F1, on 32 RR intervals", values


def _strips(run: Run) -> Measures:
    values = {
        name: accuracy(each["unseen"]) for name, each in _with_network(run.counts, run).items()
    }
    yield "Accuracy over 4 rhythms", values


_MEASURES: dict[str, Callable[[Run], Measures]] = {
    "marinho": _beat_classes,
    "cassiano": _detection,
    "silva": _pvcs,
    "medeiros": _atrial_fibrillation,
    "cavalieri": _strips,
}
