"""The counts must be those of WFDB's own comparator, bxb."""

import csv

import pytest

from ecgnet.evaluation.annotations import read_annotations
from ecgnet.evaluation.beats import compare_beats

pytestmark = [
    pytest.mark.database("mitdb"),
    pytest.mark.parametrize(
        "name", ["100", "105", "203", "207", "208", "213", "217", "222", "232"]
    ),
]


def rows_of(path, name):
    return [row[1:] for row in csv.reader(path.read_text().splitlines()) if row[0] == name]


def test_matrix_and_statistics_equal_bxb(shared, name):
    record = f"mitdb/{name}"
    analysis = read_annotations(record, shared / "ec57" / f"{name}.tst", "ec57")
    counts = compare_beats(record, analysis, "ec57")

    matrix = rows_of(shared / "ec57" / "matrices.csv", name)
    assert counts.matrix.tolist() == [[int(cell or 0) for cell in row[1:]] for row in matrix]

    ours = []
    for kind in ("QRS", "VEB", "SVEB"):
        tp, fn, fp = counts.tallies()[kind]
        ours.append([f"{kind} sensitivity", str(tp), str(tp + fn)])
        ours.append([f"{kind} positive predictivity", str(tp), str(tp + fp)])
    assert ours == rows_of(shared / "ec57" / "statistics.csv", name)
