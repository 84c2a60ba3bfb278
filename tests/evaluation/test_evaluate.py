"""`ecgnet.evaluate`, with the model, with methods that return plain beats, and as documented."""

import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ecgnet
from ecgnet.cli.main import main
from ecgnet.core.classes import SYMBOLS
from ecgnet.data.simulator import simulate

SAMPLES, NAMES = [100, 200, 300, 400], ["N", "SVEB", "VEB", "N"]


@pytest.fixture
def records(databases):
    """Two records of 400 s at 100 Hz, each with the beats `SAMPLES`."""
    for name in ("100", "103"):
        databases.add(f"mitdb/{name}", list(zip(SAMPLES, "NAVN", strict=True)))
    return ["mitdb/100", "mitdb/103"]


@pytest.fixture
def clinic(tmp_path, monkeypatch):
    """The folder `clinic`, in the working directory, with one simulated recording."""
    recording, truth = simulate(60, 250, veb=0.1, seed=3)
    folder = tmp_path / "clinic"
    folder.mkdir()
    np.savez(folder / "night.npz", ecg=recording.read()[0], fs=250)
    labels = np.array(SYMBOLS)[truth.beats["label"]]
    table = pd.DataFrame({"sample": truth.beats["sample"], "label": labels})
    table.to_csv(folder / "night.beats.csv", index=False)
    monkeypatch.chdir(tmp_path)
    return table


def scored(answer, names, **options):
    report = ecgnet.evaluate(lambda _: answer, names, convention="literature", **options)
    return report["sets"][0]


def tally(scores):
    return scores["tp"], scores["fn"], scores["fp"]


@pytest.mark.parametrize(
    "answer",
    [
        [100, 200, 300, 900],
        (900, 300, 200, 100),
        np.array([100.0, 200, 300, 900]),
        np.array([300, 100, 200, 900], np.uint16),
        pd.Series([100, 200, 300, 900]),
        {"sample": [100, 200, 300, 900]},
    ],
)
def test_positions_alone_are_scored_for_detection_alone(records, answer):
    result = scored(answer, records)
    assert tally(result["positions"]["literature"]["totals"]["QRS"]) == (6, 2, 2)
    assert not {"beats", "rhythms", "calibration", "rhythms_not_sought"} & result.keys()


@pytest.mark.parametrize(
    "answer",
    [
        (SAMPLES, ["N", "VEB", "VEB", "N"]),
        (np.array([300, 200, 100, 400]), np.array(["V", "E", "L", "N"])),
        pd.DataFrame({"label": ["N", "V", "VEB", "N"], "sample": SAMPLES, "other": 0}),
    ],
)
def test_labels_are_scored_by_class(records, answer):
    result = scored(answer, records[0])
    totals = result["beats"]["literature"]["totals"]
    assert [tally(totals[name]) for name in NAMES[:3]] == [(2, 0, 0), (0, 1, 0), (1, 0, 1)]
    assert not {"positions", "rhythms", "calibration"} & result.keys()


def test_abnormal_is_a_label_of_the_two_class_task(records):
    result = scored((SAMPLES, ["N", "abnormal", "N", "N"]), records[0], classes=2)
    assert tally(result["beats"]["literature"]["totals"]["abnormal"]) == (1, 1, 0)


def test_no_beats_are_all_missed(records):
    assert tally(scored(([], []), records)["beats"]["literature"]["totals"]["N"]) == (0, 4, 0)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ([1.0, 2.01, 3.0], "position 2.01, which is no sample index"),
        ([1, 2, 3, 4], "not seconds"),
        (np.isin(np.arange(40_000), SAMPLES).astype(int), "or a mask"),
        (np.isin(np.arange(40_000), SAMPLES), "flatnonzero"),
        ([100, 40_000], "position 40000, but the record's samples are 0 to 39999"),
        ([-1, 100], "position -1"),
        ([100, np.nan], "missing"),
        (["100"], "not numbers"),
        (None, "NoneType"),
        (np.ones((4, 2), int), r"shape \(4, 2\)"),
        ([[100, 200], [300]], "different lengths"),
        ((SAMPLES, {"heights": []}), "dict as labels"),
        ((SAMPLES, NAMES[:3]), "4 positions and 3 labels"),
        ((SAMPLES, ["N", "PVC", "N", "N"]), "label 'PVC'"),
        ((SAMPLES, ["N", "j", "N", "N"]), "label 'j'"),
        ((SAMPLES, ["N", "abnormal", "N", "N"]), "classes=2"),
        ((SAMPLES, [0, 1, 2, 0]), "label 0"),
        ({"time_s": [1.0]}, "no column named sample"),
        ({"sample": SAMPLES, "class": NAMES}, "none named label"),
    ],
)
def test_an_answer_that_could_be_misread_is_refused(records, answer, message):
    with pytest.raises(ecgnet.EcgnetError, match=f"For 100, the method gave .*{message}"):
        scored(answer, records)


def test_misses_cannot_hide_in_an_answer_of_another_form(records):
    with pytest.raises(ecgnet.EcgnetError, match="positions alone for 103"):
        ecgnet.evaluate(lambda each: (SAMPLES, NAMES) if each.name == "100" else [], records)


def test_positions_at_another_rate_are_warned_of(records):
    with pytest.warns(ecgnet.EcgnetWarning, match="Only 0% of the beats .* own rate"):
        scored([70, 140, 230, 280], records)


def test_an_analysis_with_beats_past_the_end_is_warned_of(records, databases):
    with pytest.warns(ecgnet.EcgnetWarning, match="outside the record"):
        scored(databases.found([*SAMPLES, 50_000]), records)


def test_waves_are_not_scored_for_plain_beats_nor_at_another_rate(records, databases):
    points = ((-5, "("), (0, "N"), (5, ")"))
    marks = [(at + step, symbol) for at in SAMPLES for step, symbol in points]
    databases.add("qtdb/sel114", {"q1c": marks})
    with pytest.warns(ecgnet.EcgnetWarning, match="qtdb chosen hold nothing"):
        scored(SAMPLES, [*records, "qtdb/sel114"])
    with pytest.raises(ecgnet.EcgnetError, match="qtdb chosen hold nothing"):
        scored(SAMPLES, "qtdb/sel114")
    with pytest.raises(ecgnet.EcgnetError, match="at its own rate"):
        scored(databases.found(SAMPLES, fs=250), "qtdb/sel114")


def test_a_detector_takes_the_noise_stress_test(records, databases):
    for name in ("em", "ma"):
        databases.add(f"nstdb/{name}", {}, seconds=20)
    report = ecgnet.evaluate(lambda _: SAMPLES[:3], records[0], noise=True, convention="literature")
    assert [tally(run["totals"]["QRS"]) for run in report["sets"][0]["noise"]] == [(3, 1, 0)] * 8
    assert "second half of the noise" in str(report)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "mitdb"}, "names="),
        ({"method": lambda signal, fs: []}, "one argument"),
        ({"method": len, "model": "other.onnx"}, "Only one"),
        ({"annotations": "out"}, "annotator="),
        ({"method": len, "training_records": "mitdb/101"}, "list of records"),
        ({"method": len, "training_records": ["101"]}, "with their databases"),
    ],
)
def test_wrong_arguments_are_explained(records, arguments, message):
    with pytest.raises(ecgnet.EcgnetError, match=message):
        ecgnet.evaluate(names=records, **arguments)


def test_a_methods_training_records_are_warned_of(records):
    with pytest.warns(ecgnet.EcgnetWarning, match="trained on 1 of .*mitdb/103"):
        scored(SAMPLES, records, training_records=["mitdb/103"])


def test_the_command_gives_the_same_report_of_the_bundled_model(clinic, capsys):
    report = ecgnet.evaluate(names="clinic", convention="literature")
    assert report["sets"][0]["beats"]["literature"]["totals"]["QRS"]["f1"] > 0.95
    assert main(["evaluate", "clinic", "--convention", "literature", "--json", "out.json"]) == 0
    assert capsys.readouterr().out == f"{report}\n"
    assert json.loads(Path("out.json").read_text()) == report


@pytest.mark.filterwarnings("ignore:.*scored from 0:ecgnet.EcgnetWarning")
def test_the_documented_methods_run_as_they_stand(clinic, request, capsys):
    page = (request.config.rootpath / "docs" / "evaluation.md").read_text(encoding="utf-8")
    names = {}
    for block in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(block, names)
    assert "QRS detection alone" in capsys.readouterr().out
    detected = names["report"]["sets"][0]["positions"]["literature"]["totals"]["QRS"]
    assert detected["tp"] + detected["fn"] == len(clinic)
    assert detected["f1"] > 0.9
    assert names["veb"]["tp"] > 0
    assert names["full"]["sets"][0]["rhythms"]["VT"]["hours"] > 0


def test_importing_evaluate_loads_nothing_heavy():
    code = (
        "import sys, ecgnet; print('numpy' in sys.modules); ecgnet.evaluate;"
        "print({'torch', 'scipy', 'wfdb', 'pandas', 'ecgnet.evaluation'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code]).split() == [b"False", b"set()"]
