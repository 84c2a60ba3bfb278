"""Parquet, Excel, gzip and BIDS."""

import gzip
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

from ecgnet import EcgnetError
from ecgnet.io import open_recording
from ecgnet.io.readers.parquet import columns, reader
from ecgnet.io.search import find_recordings

STAMPS = pd.date_range("2024-03-05 23:59:58", periods=1500, freq="4ms")
CLOCKS = {
    "index": (lambda frame: frame.set_index(STAMPS), 86_398),
    "zoned": (lambda frame: frame.assign(t=STAMPS.tz_localize("Asia/Tokyo")), 86_398),
    "text": (lambda frame: frame.assign(t=STAMPS.strftime("%H:%M:%S.%f")), 86_398),
    "duration": (lambda frame: frame.assign(t=STAMPS - STAMPS[0]), None),
    "milliseconds": (lambda frame: frame.assign(time_ms=np.arange(1500) * 4), None),
}


@pytest.mark.parametrize("clock", CLOCKS)
def test_parquet_with_any_clock(tmp_path, ecg, monkeypatch, clock):
    monkeypatch.setattr(columns, "_BATCH_ROWS", 333)
    frame = pd.DataFrame({"ECG (uV)": pd.array(ecg[0], "Int16"), "ppg": ecg[1], "who": "Jane Roe"})
    frame.iloc[700:720, 0] = pd.NA
    add_clock, start_time_s = CLOCKS[clock]
    add_clock(frame).iloc[np.r_[:1000, 1100:1500]].to_parquet(tmp_path / "a.pq", row_group_size=400)
    recording = open_recording(tmp_path / "a.pq")
    assert (recording.fs, recording.leads, recording.units) == (250, ("ECG",), ("uV",))
    expected = ecg[:1].copy()
    expected[0, 700:720] = expected[0, 1000:1100] = np.nan
    np.testing.assert_array_equal(recording.read(), expected)
    assert recording.start_time_s == start_time_s


def test_a_long_parquet_file_with_its_rate_among_its_metadata(tmp_path, ecg, monkeypatch):
    monkeypatch.setattr(reader, "_LONG_BYTES", 0)
    frame = pd.DataFrame({"II": ecg[0]})
    frame.attrs["sampling_rate"] = 250
    frame.to_parquet(tmp_path / "a.parquet")
    recording = open_recording(tmp_path / "a.parquet")
    assert recording.fs == 250
    np.testing.assert_array_equal(recording.read(), ecg[:1])
    (tmp_path / "a.parquet").write_bytes((tmp_path / "a.parquet").read_bytes()[:-20])
    with pytest.raises(EcgnetError, match="cut short"):
        open_recording(tmp_path / "a.parquet")


def workbook(path, sheets):
    book = openpyxl.Workbook()
    book.active.append(["Name", "Jane Roe"])
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(list(row))
    book.save(path)
    return path


def test_excel_finds_the_sheet_and_its_table(tmp_path, ecg):
    x = ecg[0, :400].copy()
    notes = ["two\nlines" if row == 9 else None for row in range(400)]
    rows = [[t.to_pydatetime(), v, n] for t, v, n in zip(STAMPS, x, notes, strict=False)]
    rows[200][1], x[200] = None, np.nan
    intervals = [["RR"], *[[800]] * 150]
    path = workbook(tmp_path / "a.xlsx", [intervals, [["Study"], [], ["t", "ECG", "note"], *rows]])
    recording = open_recording(path)
    assert (recording.fs, recording.files, recording.start_time_s) == (250, (path,), 86_398)
    np.testing.assert_array_equal(recording.read(), [x])
    assert "left out: 2" in recording.warnings[0]


def test_each_sheet_of_an_ecg_is_a_recording(tmp_path, ecg):
    path = workbook(tmp_path / "a.xlsx", [[["ECG"], *lead[:300, None]] for lead in ecg])
    for part in (1, 2):
        recording = open_recording(path, 250, part=part)
        np.testing.assert_array_equal(recording.read()[0], ecg[part - 1, :300])


def test_a_full_sheet_may_be_cut_short(tmp_path, ecg, monkeypatch):
    monkeypatch.setattr("ecgnet.io.readers.excel._MOST_ROWS", 301)
    for rows, warnings in ((299, 0), (300, 1)):
        path = workbook(tmp_path / "a.xlsx", [[["ECG"], *ecg[0, :rows, None]]])
        assert sum("is full" in each for each in open_recording(path, 250).warnings) == warnings


def as_tsv(columns):
    return "".join("\t".join(map(str, row)) + "\n" for row in np.transpose(columns)).encode()


def test_gzip_whole_and_cut(tmp_path, ecg):
    content = gzip.compress(b"# fs: 250 Hz\nII\tV1\n" + as_tsv(ecg))
    (path := tmp_path / "night.tsv.gz").write_bytes(content)
    recording = open_recording(path)
    assert (recording.name, recording.files, recording.warnings) == ("night", (path,), ())
    np.testing.assert_array_equal(recording.read(), ecg)
    path.write_bytes(content[: len(content) // 2])
    recording = open_recording(path)
    np.testing.assert_array_equal(recording.read(0, 500), ecg[:, :500])
    assert "cut short" in recording.warnings[0]


def test_bids_inherits_its_description(tmp_path, ecg):
    (folder := tmp_path / "sub-01" / "func").mkdir(parents=True)
    path = folder / "sub-01_task-rest_physio.tsv.gz"
    path.write_bytes(gzip.compress(as_tsv(ecg)))
    with pytest.raises(EcgnetError, match=r"sub-01_task-rest_physio\.json"):
        open_recording(path)

    def describe(file, **fields):
        file.write_text(json.dumps(fields))

    names = ["respiratory", "cardiac"]
    describe(tmp_path / "task-rest_physio.json", SamplingFrequency=100, Columns=names)
    describe(folder / "sub-01_task-other_physio.json", SamplingFrequency=500)
    describe(own := folder / "sub-01_task-rest_physio.json", SamplingFrequency=250)
    recording = open_recording(path)
    assert (recording.name, recording.fs) == ("sub-01_task-rest_physio", 250)
    np.testing.assert_array_equal(recording.read(), ecg[1:])
    assert "pulse wave" in recording.warnings[0]

    for name in ("participants.tsv", "sub-01_task-rest_events.tsv", "sub-01_bold.nii.gz"):
        (folder / name).write_text("1\n")
    assert find_recordings(tmp_path).recordings == [path]
    describe(own, Columns=["ecg", "cardiac"])
    assert (open_recording(path).leads, open_recording(path).warnings) == (("ecg",), ())
    for fields, message in [
        ({"Columns": ["cardiac"]}, "2 columns, but 1"),
        ({"cardiac": {"Description": "finger PPG"}}, "--lead"),
        ({"Columns": 2}, "list Columns"),
    ]:
        describe(own, **fields)
        with pytest.raises(EcgnetError, match=message):
            open_recording(path)
