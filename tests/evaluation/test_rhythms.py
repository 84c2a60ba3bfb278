import json

import numpy as np
import pytest

from ecgnet.core.classes import SVEB, VEB, N
from ecgnet.core.reference import Reference
from ecgnet.core.rhythms import AF, ASYSTOLE, RHYTHMS, VF, VT, join_episodes, new_episodes
from ecgnet.core.spans import as_spans
from ecgnet.evaluation.protocol import AnnotationFiles, Options, evaluate
from ecgnet.evaluation.rhythms import compare_rhythms, rhythm_scores
from ecgnet.evaluation.strips import compare_strip, strip_scores
from ecgnet.evaluation.tables import format_report

EPISODES = as_spans([[1000, 3000], [5000, 6000]])


def fibrillating(episodes=EPISODES, known=(0, 36_000)):
    return Reference(rhythms={"AF": episodes}, rhythm_spans={"AF": as_spans(known)})


def scored(reference, analysis, **options):
    return rhythm_scores("AF", {"a": compare_rhythms(reference, analysis, **options)["AF"]})


def test_by_duration_and_by_episode(databases):
    called = as_spans([[500, 1500], [2000, 2500], [6000, 6500]])
    scores = scored(fibrillating(), databases.found([], fibrillation=called))
    assert [scores["duration"][key] for key in ("tp", "fn", "fp", "f1")] == [10, 20, 10, 0.4]
    assert scores["episode"] == pytest.approx(
        {"reference": 2, "found": 1, "test": 3, "true": 2, "false_per_hour": 10}
        | {"se": 0.5, "ppv": 2 / 3, "f1": 4 / 7}
    )


def test_only_what_is_known_and_not_skipped_counts(databases):
    analysis = databases.found([], fibrillation=as_spans([[0, 2000], [9000, 9900]]))
    skipped = compare_rhythms(fibrillating(known=(0, 8000)), analysis, start=2500)
    assert skipped == {"AF": ((0, 15, 0), 2, 0, 0, 0, 55)}
    holed = compare_rhythms(fibrillating(known=(1000, 1200, 1800, 4000)), analysis)
    assert holed["AF"] == ((4, 10, 0), 1, 1, 1, 1, 24)


def test_missing_everything_scores_zero_and_having_nothing_to_find_is_undefined(databases):
    silent = databases.found([])
    missed, nothing = scored(fibrillating(), silent), scored(fibrillating(as_spans()), silent)
    assert missed["duration"]["f1"] == missed["episode"]["f1"] == 0
    assert np.isnan([nothing["duration"]["f1"], nothing["episode"]["f1"]]).all()


def test_vf_may_be_found_as_vt_and_beats_of_no_class_count_by_position(databases):
    databases.add("cudb/cu01", [(100, "N"), (200, "N"), (1000, "["), (2999, "]")])
    episodes = [new_episodes(VT, [500, 1500]), new_episodes(VF, [2000, 4000])]
    found = databases.found([100, 300, 1200], VEB, rhythms=join_episodes(episodes))
    report = evaluate(lambda _: found, ["cudb"])
    (result,) = json.loads(json.dumps(report, allow_nan=False))["sets"]
    assert list(result["rhythms"]) == ["VF", "VF as VT or VF"]
    strict, either = (row["duration"] for row in result["rhythms"].values())
    assert (strict["se"], strict["ppv"], either["se"], either["ppv"]) == (0.5, 0.5, 0.75, None)
    qrs = result["positions"]["literature"]["totals"]["QRS"]
    assert (qrs["tp"], qrs["fn"], qrs["fp"], "beats" in result) == (1, 1, 1, False)
    assert len(result["absent"]) == 34
    assert "|VFasVTorVF|1of1|-|100.00|" in format_report(report, True).replace(" ", "")


def test_the_notes_of_an_annotation_file_are_its_episodes(databases, tmp_path):
    databases.add("vfdb/420", [(0, "+", "(N"), (1000, "+", "(VT"), (3000, "+", "(ASYS")])
    databases.annotate(tmp_path / "420.mine", [(2000, "+", "(VT"), (3000, "+", "(ASYS")])
    report = evaluate(AnnotationFiles(tmp_path, "mine"), ["vfdb"], "validation")
    rhythms = report["sets"][0]["rhythms"]
    assert (rhythms["VT"]["duration"]["se"], rhythms["asystole"]["duration"]["f1"]) == (0.5, 1)


def test_noise_is_brought_to_svdbs_rate_and_its_false_episodes_are_counted(databases):
    databases.add("svdb/804", [(at, "N") for at in range(50, 3600, 100)], seconds=36)
    for name in ("em", "ma"):
        databases.add(f"nstdb/{name}", {}, seconds=20, fs=360)
    found = databases.found([], seconds=36, rhythms=new_episodes(VF, [500, 900]))
    report = evaluate(lambda _: found, ["svdb/804"], options=Options(noise=True))
    runs = report["sets"][0]["noise"]
    assert {run["rhythms"]["VF"]["episode"]["false_per_hour"] for run in runs} == {100}
    assert "|em|6|0.00|0.00|100.00|0.00|" in format_report(report).replace(" ", "")


def test_a_method_that_knows_af_alone_is_said_to_and_old_reports_are_shown(databases):
    databases.add("mitdb/101", [(0, "+", "(AFIB"), (100, "N")])
    report = evaluate(lambda _: databases.found([], known_rhythms=("AF",)), ["mitdb/101"])
    assert "does not look for SVT, VT, VF, AVB, asystole" in format_report(report)
    (result,) = report["sets"]
    del result["rhythms"], result["fibrillation"]["episode"]["false_per_hour"]
    del result["fibrillation"]["by_record"]["mitdb/101"]["episode"]
    assert "|AF|0of1|" in format_report(report, by_record=True).replace(" ", "")


def test_strips_are_counted_by_their_labels(databases):
    def strip(labels, beat=N, rhythm=AF, seconds=0):
        episodes = new_episodes(rhythm, [0, 100 * seconds] if seconds else [])
        return compare_strip(labels, databases.found([50], beat, seconds=30, rhythms=episodes))

    normal = dict.fromkeys([*RHYTHMS, "SVEB", "VEB", "noisy"], False)
    strips = [
        strip(normal, VEB, VT, 5),
        strip(normal, SVEB, VT, 6),
        strip({"AF": True}, seconds=16),
        strip({"AF": True}, seconds=15),
        strip({"AF": False, "noisy": True}, seconds=30),
        strip({"AF": False}, rhythm=ASYSTOLE, seconds=5),
    ]
    scores = strip_scores({str(at): each for at, each in enumerate(strips)})
    assert [scores["labels"]["AF"][key] for key in ("tp", "fn", "fp")] == [1, 1, 1]
    groups = scores["groups"]
    assert list(groups["normal"]["share"].values()) == [0, 0.5, 1, 1, 0.5, 0]
    assert (groups["noisy"]["share"]["AF"], groups["other"]["share"]["asystole or AVB"]) == (1, 1)
    assert (groups["all but other"]["strips"], "with ectopic beats" in groups) == (5, False)
