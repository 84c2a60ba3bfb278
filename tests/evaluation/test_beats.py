import numpy as np
import pytest

from ecgnet.core.classes import GROUP_NAMES, GROUPINGS, SVEB, VEB, F, N, Q
from ecgnet.core.errors import EcgnetError
from ecgnet.core.spans import as_spans
from ecgnet.evaluation.annotations import read_annotations
from ecgnet.evaluation.beats import beat_scores, compare_beats

RECORD = "mitdb/101"
START = 30_000  # 5:00 at 100 Hz
EACH_CLASS = [(100, "N"), (200, "A"), (300, "V"), (400, "F"), (500, "/")]
AT = [sample for sample, _ in EACH_CLASS]


def test_the_conventions_differ_in_their_start_and_in_escape_beats(databases):
    databases.add(RECORD, [(100, "N"), (START + 100, "j"), (START + 200, "e")])
    analysis = databases.found([100, START + 100, START + 200])
    assert compare_beats(RECORD, analysis, "ec57").matched[:, N].tolist() == [0, 2, 0, 0, 0]
    assert compare_beats(RECORD, analysis, "literature").matched[:, N].tolist() == [3, 0, 0, 0, 0]


@pytest.mark.parametrize(
    ("reference", "test", "tally"),
    [
        ([5], [-5], (1, 0, 0)),
        ([5], [-11], (0, 1, 0)),
        ([5], [-5, 6], (1, 0, 0)),
        ([5], [-1, 18], (1, 0, 1)),
        ([-2, 80], [3, 80], (1, 0, 0)),
        ([-2, 80], [16, 80], (1, 0, 1)),
        ([80], [95], (1, 0, 0)),
        ([80], [96], (0, 1, 1)),
        ([80], [], (0, 1, 0)),
        ([-80], [80], (0, 0, 1)),
    ],
)
def test_the_window_and_the_edge_of_the_learning_period(databases, reference, test, tally):
    databases.add(RECORD, [(START + offset, "N") for offset in reference])
    analysis = databases.found([START + offset for offset in test])
    assert compare_beats(RECORD, analysis).tallies()["QRS"] == tally


def test_nothing_counts_in_ventricular_flutter(databases):
    databases.add(RECORD, [(100, "N"), (200, "["), (250, "!"), (400, "]"), (500, "N")])
    analysis = databases.found([100, 250, 400, 450, 500])
    assert compare_beats(RECORD, analysis, "literature").tallies()["QRS"] == (2, 0, 1)


def test_errors_in_unreadable_signal_are_set_apart_and_still_count(databases):
    noise = [(200, "~", 0x33), (400, "~", 0), (600, "~", 0x13), (800, "~", 0)]
    databases.add(RECORD, [*noise, (1000, "N"), (1100, "V"), (1200, "N")])
    unusable = {"gaps": as_spans([990, 1010]), "unreadable": as_spans([1090, 1110])}
    counts = compare_beats(RECORD, databases.found([300, 700], **unusable), "literature")
    assert counts.matrix[-2:, N].tolist() == [1, 1]
    assert counts.matrix[[N, VEB], -2:].tolist() == [[1, 1], [0, 1]]
    assert counts.tallies()["QRS"] == (0, 3, 2)


@pytest.mark.parametrize(
    ("called", "name", "false"), [(VEB, "VEB", 2), (SVEB, "SVEB", 3), (F, "F", 4), (Q, "Q", 4)]
)
def test_which_wrong_calls_are_false(databases, called, name, false):
    databases.add(RECORD, EACH_CLASS)
    scores = beat_scores(compare_beats(RECORD, databases.found(AT, called), "literature"))[name]
    assert (scores["tp"], scores["fp"], scores["se"]) == (1, false, 1)
    assert scores["ppv"] == 1 / (1 + false)


@pytest.mark.parametrize(("size", "diagonal"), [(3, [1, 1, 3]), (2, [1, 4])])
def test_fewer_classes_count_the_same_from_the_model_or_by_grouping(databases, size, diagonal):
    databases.add(RECORD, [*EACH_CLASS, (600, "F")])
    labels = [N, SVEB, F, Q, VEB, Q]
    five = compare_beats(RECORD, databases.found([*AT, 900], labels), "literature")
    own = databases.found([*AT, 900], np.take(GROUPINGS[size], labels), classes=GROUP_NAMES[size])
    fewer = compare_beats(RECORD, own, "literature")
    assert np.array_equal(fewer.matched, np.diag(diagonal))
    assert fewer.tallies()[fewer.classes[-1]] == (diagonal[-1], 1, 1)
    assert np.array_equal(five.grouped(size).matrix, fewer.matrix)
    assert np.array_equal(five.grouped(2).matrix, fewer.grouped(2).matrix)
    assert np.array_equal(sum([fewer, fewer]).matrix, 2 * fewer.matrix)
    with pytest.raises(EcgnetError, match="cannot be scored on 5"):
        fewer.grouped(5)


def test_a_share_of_the_record_can_be_skipped(databases):
    databases.add(RECORD, [(sample, "N") for sample in range(50, 40_000, 100)])
    nothing = databases.found([])
    assert compare_beats(RECORD, nothing, "literature", skip=0.3).tallies()["QRS"] == (0, 280, 0)
    assert compare_beats(RECORD, nothing, "ec57", skip=0.3).tallies()["QRS"] == (0, 100, 0)


def test_what_cannot_be_scored_is_refused(databases):
    databases.add(RECORD, EACH_CLASS)
    for arguments, message in [
        ((RECORD, databases.found(AT, fs=250)), "at its own rate"),
        ((RECORD, databases.found(AT, seconds=30)), "whole record"),
        ((RECORD, databases.found(AT, -1)), "needs a class"),
        ((RECORD, databases.found(AT, classes=("a", "b"))), "needs a class"),
        ((RECORD, databases.found(AT), "aami"), "No convention"),
        (("ludb/1", databases.found(AT)), "no beat labels"),
    ]:
        with pytest.raises(EcgnetError, match=message):
            compare_beats(*arguments)


def test_a_lone_shutdown_mark_covers_the_stretch_between_its_neighbours(databases, tmp_path):
    databases.add(RECORD, EACH_CLASS)
    marks = [(100, "N"), (300, "~", 0x30), (500, "N"), (900, "~", 0x30)]
    analysis = read_annotations(RECORD, databases.annotate(tmp_path / "a.b", marks), "ec57")
    assert analysis.unreadable.tolist() == [[115, 486], [900, 40_000]]


def test_annotation_files_that_would_be_misread_are_refused(databases, tmp_path):
    databases.add(RECORD, EACH_CLASS)
    whole = databases.annotate(tmp_path / "whole.tst", EACH_CLASS).read_bytes()
    for name, content in {"text": b"sample\n100\n2\n", "empty": b"", "cut": whole[:-2]}.items():
        (tmp_path / f"{name}.tst").write_bytes(content)
        with pytest.raises(EcgnetError, match="not a whole WFDB annotation file"):
            read_annotations(RECORD, tmp_path / f"{name}.tst", "ec57")
    with pytest.raises(EcgnetError, match="at 250 Hz"):
        read_annotations(RECORD, databases.annotate(tmp_path / "a.b", EACH_CLASS, 250), "ec57")
    with pytest.raises(EcgnetError, match="beyond the end"):
        read_annotations(RECORD, databases.annotate(tmp_path / "a.b", [(90_000, "N")]), "ec57")
