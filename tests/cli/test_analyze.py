import csv
import io
import json
import os
import queue
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import edfio
import numpy as np
import pandas as pd
import pytest
import wfdb

import ecgnet
from ecgnet.cli.main import main
from ecgnet.data.simulator import simulate


@pytest.fixture(scope="module")
def strip():
    """Twelve seconds at 250 Hz, and the samples of their beats."""
    recording, reference = simulate(12.0, 250.0, seed=2)
    return recording.read()[0].astype(float), reference.beats["sample"]


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def analyze(capsys):
    def run(*arguments):
        return main(["analyze", *map(str, arguments)]), *capsys.readouterr()

    return run


def as_text(samples):
    return "time,ecg\n" + "".join(f"{i / 250:.3f},{v:.4f}\n" for i, v in enumerate(samples))


def save(name, samples):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(as_text(samples))


def assert_beats(found, expected, length=3000):
    distances = np.abs(np.subtract.outer(np.asarray(found), expected))
    assert (distances.min(axis=1) < 37).all()
    assert (distances.min(axis=0)[(expected > 125) & (expected < length - 125)] < 37).all()


def summary(folder="out"):
    return pd.read_csv(Path(folder, "summary.csv"), keep_default_na=False).set_index("name")


def test_by_default_a_beat_table_is_written_here(analyze, strip):
    save("in/ecg.csv", strip[0])
    code, out, _ = analyze("in/ecg.csv")
    table = pd.read_csv("ecg.beats.csv")
    assert code == 0
    assert f"{len(table)} beats" in out
    assert_beats(table["sample"], strip[1])
    assert sorted(path.name for path in Path().glob("[!.]*")) == ["ecg.beats.csv", "in"]


def test_every_format_beside_a_record_leaves_the_record_alone(analyze, strip):
    wfdb.wrsamp("r", 250, ["mV"], ["II"], p_signal=strip[0][:, None], fmt=["16"])
    wfdb.wrann("r", "atr", strip[1], ["N"] * len(strip[1]))
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert analyze("r", "--format", "csv,json,wfdb,html")[::2] == (0, "")
    samples = pd.read_csv("r.beats.csv")["sample"].tolist()
    assert ecgnet.load("r.json").beats["sample"].tolist() == samples
    assert wfdb.rdann("r", "ecgnet").sample.tolist() == samples
    assert {path: path.read_bytes() for path in before} == before

    labelled = Path("r.html").read_text(encoding="utf-8")
    Path("r.atr").unlink()
    analyze("r", "--format", "html")
    assert len(Path("r.html").read_text(encoding="utf-8")) < len(labelled)
    assert analyze(".")[1].splitlines()[-1].startswith("0 analysed, 1 skipped")


def test_no_result_names_the_patient(analyze, strip):
    signal = edfio.EdfSignal(strip[0], 250, label="ECG")
    edfio.Edf([signal], patient=edfio.Patient(name="Jane_Roeburn")).write("night.edf")
    np.savetxt("watch.csv", strip[0], header="Name,Jane Roeburn\nSample Rate,250 Hz", comments="")
    assert analyze(".", "--out", "out", "--format", "csv,json,wfdb,html")[0] == 0
    files = [path for path in Path("out").rglob("*") if path.is_file()]
    assert len(files) >= 9
    assert not any(b"Roeburn" in path.read_bytes() for path in files)


@pytest.mark.parametrize("together", [True, False])
def test_inputs_of_one_name_keep_their_own_results(analyze, strip, together):
    lengths = {"a/ecg.csv": 1000, "b/ecg.csv": 1500, "b/ecg.txt": 2000, "c/b/ECG.csv": 2500}
    for name, length in lengths.items():
        save(name, strip[0][:length])
    for order in (list(lengths), list(lengths)[::-1]):
        for names in [order] if together else zip(order):
            assert analyze(*names, "--out", "out", "--format", "json")[0] == 0
        found = {path.stem: ecgnet.load(path).length for path in Path("out").glob("*.json")}
        assert found == {"ecg": 1000, "b-ecg": 1500, "b-ecg-txt": 2000, "b-ECG-csv": 2500}


def test_other_peoples_files_are_not_overwritten(analyze, strip):
    for name in ("in/a.csv", "in/a.beats.csv", "in/summary.csv"):
        save(name, strip[0])
    Path("in/summary.json").write_text("{}")
    before = {path: path.read_bytes() for path in Path("in").iterdir()}
    assert analyze("in", "--out", "in", "--format", "csv,json")[0] == 0
    assert {path: path.read_bytes() for path in before} == before
    assert pd.read_csv("in/summary-2.csv")["status"].tolist() == ["done"] * 3


def test_one_bad_file_does_not_stop_the_rest(analyze, strip):
    save("in/=cmd.csv", strip[0])
    save("in/z.csv", strip[0])
    Path("in/bad.edf").write_text("broken")
    code, out, err = analyze("in", "absent.csv", "--out", "out")
    assert code == 1
    assert "2 analysed, 0 skipped as already finished, 2 failed" in out
    assert "bad.edf" in err
    rows = summary()
    expected = {"'=cmd": "done", "absent": "failed", "bad": "failed", "z": "done"}
    assert rows["status"].to_dict() == expected
    assert int(rows["beats"]["z"]) == len(pd.read_csv("out/z.beats.csv"))
    assert "shorter than its header" in rows["error"]["bad"]


def test_a_rerun_skips_only_what_is_finished_and_unchanged(analyze, strip):
    def rerun(*options):
        return int(analyze("in", "--out", "out", *options)[1].splitlines()[-1].split()[0])

    save("in/a.csv", strip[0])
    save("in/b.csv", strip[0])
    assert rerun() == 2
    first = Path("out/summary.csv").read_bytes()
    assert rerun() == 0
    assert Path("out/summary.csv").read_bytes() == first
    save("in/a.csv", strip[0][:2000])
    assert rerun() == 1
    Path("out/b.beats.csv").unlink()
    assert rerun() == 1
    assert rerun("--format", "json") == 2
    assert rerun("--format", "csv,json") == 0
    assert rerun("--lead", "ecg") == 2
    assert rerun("--lead", "ecg", "--format", "json") == 2
    shutil.copy(Path(ecgnet.__file__).parent / "weights" / "ecgnet.onnx", "other.onnx")
    assert rerun("--lead", "ecg", "--model", "other.onnx") == 2


def test_jobs_give_the_same_results(analyze, strip):
    for index in range(3):
        save(f"in/{index}.csv", strip[0][index * 300 :])
    assert analyze("in", "--out", "one")[0] == analyze("in", "--out", "two", "--jobs", 2)[0] == 0
    for path in Path("one").glob("*.beats.csv"):
        expected = pd.read_csv(path)
        pd.testing.assert_frame_equal(pd.read_csv("two" / Path(path.name)), expected, atol=1e-3)
    assert summary("two")["beats"].tolist() == summary("one")["beats"].tolist()
    assert len(summary("two")) == 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("absent.csv", "no file"),
        ("mitdb/999", "no record 999"),
        ("empty", "no recording in"),
        ("a.csv --lead V5", "0: ecg"),
        ("a.csv --fs 0", "takes 50 to"),
        ("a.csv --out a.csv", "--out"),
        ("a.csv --model absent.onnx", "absent.onnx"),
        ("-", "--fs"),
        ("- a.csv --fs 250", "Leave out"),
    ],
)
def test_a_mistake_is_one_line(analyze, strip, arguments, message):
    save("a.csv", strip[0])
    Path("empty").mkdir()
    code, out, err = analyze(*arguments.split())
    assert (code, out, err.count("\n")) == (1, "", 1)
    assert message in err


@pytest.mark.database("ludb")
def test_a_database_record_by_name(analyze):
    code, _, err = analyze("ludb/1", "--lead", "V5", "--lead", "ii", "--format", "json,html")
    assert code == 0
    assert "labels" not in err
    assert ecgnet.load("1.json").leads == ("v5", "ii")


@pytest.mark.parametrize("layout", [as_text, lambda x: "\n".join(f"{v:.4f}" for v in x)])
def test_standard_input_gives_json_lines(analyze, strip, monkeypatch, layout):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(layout(strip[0]).encode())))
    code, out, _ = analyze("-", "--fs", 250)
    assert code == 0
    assert_beats([json.loads(line)["sample"] for line in out.splitlines()], strip[1])
    assert not list(Path().iterdir())


def test_beats_come_while_standard_input_is_open(strip):
    command = [sys.executable, "-m", "ecgnet", "analyze", "-", "--fs", "250"]
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONUNBUFFERED"}
    pipe, lines = subprocess.PIPE, queue.Queue()
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, env=environment, text=True) as process:
        reader = threading.Thread(target=lambda: [lines.put(line) for line in process.stdout])
        reader.start()
        try:
            process.stdin.write(as_text(strip[0]))
            process.stdin.flush()
            first = json.loads(lines.get(timeout=120))
        finally:
            process.stdin.close()
            reader.join()
    assert np.abs(strip[1] - first["sample"]).min() < 37
    assert process.returncode == 0


ERRORS = {
    "error: names --fs": ["--fs"],
    "error: no samples": ["no samples"],
    "error: lists the channels, names --lead": ["EEG Fpz-Cz", "Resp chest", "--lead"],
    "error: shorter than its header says": ["shorter than its header says"],
}


def test_the_sample_inputs_give_what_they_must(analyze, shared):
    folder = shared / "inputs"
    truth = pd.read_csv(folder / "beats.csv")
    faults = []
    for case in csv.DictReader((folder / "cases.csv").read_text().splitlines()):
        name, expect = case["file"], case["expect"]
        arguments = [*case["arguments"].split(), "--out", name, "--format", "csv,json"]
        code, _, err = analyze(folder / name, *arguments)
        if expect in ERRORS:
            assert code == 1, name
            assert all(words in err for words in ERRORS[expect]), name
            continue
        assert code == 0, err
        table = pd.read_csv(Path(name, f"{Path(name).stem}.beats.csv"))
        if expect == "no beats; a warning":
            assert table.empty
            assert "warning" in err
            continue
        due, edges = truth, [0, 30]
        if "gap" in expect:
            result = ecgnet.load(Path(name, f"{Path(name).stem}.json"))
            np.testing.assert_allclose(result.gaps / result.fs, [[10, 14]], atol=0.01)
            due, edges = truth[~truth["time_s"].between(10, 14)], [0, 10, 14, 30]
        same = (
            np.abs(np.subtract.outer(table["time_s"].to_numpy(), due["time_s"].to_numpy())) <= 0.15
        )
        same &= np.equal.outer(table["label"].to_numpy(object), due["label"].to_numpy(object))
        optional = np.abs(np.subtract.outer(due["time_s"].to_numpy(), edges)).min(axis=1) <= 0.5
        if not (same.any(axis=1).all() and (same.sum(axis=0) == 1)[~optional].all()):
            faults.append(name)
    assert not faults


@pytest.mark.database("vfdb")
def test_a_record_whose_leads_share_a_name_keeps_its_labels_on_the_page(tmp_path, capsys):
    assert (
        main(["analyze", "vfdb/605", "--lead", "1", "--format", "html", "--out", str(tmp_path)])
        == 0
    )
    assert "lacks the record's labels" not in capsys.readouterr().err
