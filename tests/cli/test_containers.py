"""Inputs that stand for several recordings: archives, patterns and files with parts."""

import gzip
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ecgnet
from ecgnet.cli.main import main
from ecgnet.data.simulator import simulate
from ecgnet.io import open_recording, unpacking


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """Work in a folder of its own, and return the one that takes temporary files."""
    for name in ("work", "scratch"):
        (tmp_path / name).mkdir()
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))
    return tmp_path / "scratch"


@pytest.fixture(scope="module")
def strips():
    """Two strips in microvolts at 300 Hz, of 6 and 9 s."""
    recordings = [simulate(seconds, 300.0, seed=2)[0] for seconds in (6.0, 9.0)]
    return [np.round(recording.read()[0] * 1000).astype(int) for recording in recordings]


def as_text(strip):
    return "# fs: 300 Hz\nECG\n" + "\n".join(map(str, strip))


def withings(strips, rates=(300, 300)):
    rows = [
        f'"2024-03-0{day} 1{day}:00:00",1,0,{rate},2,20,1,"{",".join(map(str, strip))}"\n'
        for day, (strip, rate) in enumerate(zip(strips, rates, strict=True), 1)
    ]
    return "date,type,format,frequency,size,duration,wearposition,signal\n" + "".join(rows)


def pack(name, members):
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
        for member, content in members.items():
            archive.writestr(member, content)


def durations():
    return pd.read_csv("out/summary.csv").set_index("name")["duration_s"].to_dict()


def test_each_recording_of_a_file_gets_its_result(strips, capsys):
    Path("signal.csv").write_text(withings(strips))
    assert main(["analyze", "signal.csv", "--out", "out"]) == 0
    assert durations() == {"signal-1": 6, "signal-2": 9}
    assert "taken" not in capsys.readouterr().err


def test_in_python_recordings_follow_one_another_or_one_is_chosen(strips):
    Path("signal.csv").write_text(withings(strips))
    with pytest.warns(ecgnet.EcgnetWarning):
        both = ecgnet.analyze("signal.csv")
    assert (both.leads, both.gaps.tolist()) == (("ECG",), [[1800, 2100]])
    assert "2 separate recordings" in both.warnings[0]
    second = ecgnet.analyze("signal.csv", part=2)
    assert (second.name, second.recording.start_time_s) == ("signal-2", 12 * 3600)
    np.testing.assert_array_equal(second.recording.read()[0], strips[1])
    for part in (0, 3, "1"):
        with pytest.raises(ecgnet.EcgnetError, match="from 1 to 2"):
            open_recording("signal.csv", part=part)
    Path("signal.csv").write_text(withings(strips, rates=(300, 500)))
    with pytest.raises(ecgnet.EcgnetError, match="part=1 to 2"):
        open_recording("signal.csv")


def test_an_archive_is_a_folder(strips, scratch, capsys):
    members = {
        "health/export.xml": "<?xml version='1.0'?><HealthData/>",
        "health/ecg/watch.csv": as_text(strips[0]),
        "health/packed.txt.gz": gzip.compress(as_text(strips[1]).encode()),
        "health/r.hea": "r 1 300\nsamples.bin 16",
        "health/samples.bin": strips[0].astype("<i2").tobytes(),
        "__MACOSX/health/watch.csv": "",
        "../../signal.csv": withings(strips),
    }
    pack("export.zip", members)
    assert main(["analyze", "export.zip", "--out", "out"]) == 0
    assert durations() == {"watch": 6, "packed": 9, "r": 6, "signal-1": 6, "signal-2": 9}
    assert "Passed over 1 file" in capsys.readouterr().err
    assert main(["analyze", ".", "--out", "out"]) == 0
    assert "0 analysed, 5 skipped" in capsys.readouterr().out
    assert not list(scratch.iterdir())
    assert not (scratch.parent / "signal.csv").exists()
    with pytest.raises(ecgnet.EcgnetError, match="holds 4 recordings"):
        open_recording("export.zip")


def test_a_packed_recording_keeps_its_temporary_files_only_while_it_is_open(strips, scratch):
    pack("one.zip", {"r.hea": "r 1 300\nr.dat 16 1", "r.dat": strips[0].astype("<i2").tobytes()})
    recording = open_recording("one.zip")
    np.testing.assert_array_equal(recording.read()[0], strips[0])
    del recording
    assert not list(scratch.iterdir())


@pytest.mark.parametrize("member", ["../../a.csv", "/a.csv", "C:\\..\\a.csv", "x/.. /../a.csv"])
def test_a_member_stays_inside_the_temporary_folder(member):
    path = unpacking.member_path(member)
    assert (path.name, path.anchor) == ("a.csv", "")
    assert all(part.strip(". ") and ":" not in part for part in path.parts)


def test_what_swells_past_the_limit_is_refused(monkeypatch, scratch, capsys):
    monkeypatch.setattr(unpacking, "ALWAYS_ALLOWED_BYTES", 1000)
    pack("big.zip", {"a.csv": "0\n" * 500_000})
    Path("big.csv.gz").write_bytes(gzip.compress(b"0\n" * 500_000))
    for name in ("big.zip", "big.csv.gz"):
        assert main(["analyze", name, "--fs", "250"]) == 1
        assert "unpacks to more than" in capsys.readouterr().err
    assert not list(scratch.iterdir())


def test_wildcards_match_recordings_but_not_results(strips, capsys):
    Path("ward [2]").mkdir()
    for name, strip in zip("ab", strips, strict=True):
        Path(f"ward [2]/{name}.csv").write_text(as_text(strip))
    Path("ward [2]/a.beats.csv").write_text("sample,time_s,label,confidence,p_on\n")
    assert main(["analyze", "ward [2]/*.csv", "--out", "out"]) == 0
    assert durations() == {"a": 6, "b": 9}
    assert main(["analyze", "*.edf"]) == 1
    assert "no file" in capsys.readouterr().err
