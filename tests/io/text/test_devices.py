"""Text with a known header, with several blocks, or with marks and notes among its samples."""

import io

import numpy as np
import pytest

from ecgnet import EcgnetError
from ecgnet.io import open_recording
from ecgnet.io.readers.text import blocks, body
from ecgnet.io.readers.text.live import read_live


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.setattr(body, "BLOCK_CHARACTERS", 5000)
    monkeypatch.setattr(blocks, "BLOCK_CHARACTERS", 5000)

    def read(text, **options):
        (tmp_path / "ecg.txt").write_text(text, encoding="utf-8")
        return open_recording(tmp_path / "ecg.txt", **options)

    return read


def rows(template, ecg):
    """`template` formats `t` in seconds at 250 Hz, `m` in minutes, and the leads `a` and `b`."""
    lines = (template.format(t=i / 250, m=i / 15_000, a=a, b=b) for i, (a, b) in enumerate(ecg.T))
    return "".join(f"{line}\n" for line in lines)


BIOPAC = "Roe.acq\nRecording on: 2024-03-05 10:15:00.000\n4 msec/sample\n2 channels\n"
BIOPAC += "RSP100C\nVolts\nECG100C\nmV\n"


@pytest.mark.parametrize(
    ("titles", "row"),
    [
        ("min\tCH1\tCH5\t\n\t1500\t1500\t\n", "{m:g}\t{b}\t{a}\t"),
        ("sec,CH1,CH5,\n,1500 samples,1500 samples,\n", "{t:g},{b},{a},"),
        ("CH1\tCH5\t\n1500\t1500\t\n", "{b}\t{a}\t"),
        ("sec\tCH1\tCH5\n", "{t:g}\t{b}\t{a}"),
        ("", "{b}\t{a}"),
    ],
)
def test_biopac_names_its_channels_and_counts_are_no_sample(read, ecg, titles, row):
    recording = read(BIOPAC + titles + rows(row, ecg))
    assert (recording.fs, recording.leads, recording.units) == (250, ("ECG100C",), ("mV",))
    np.testing.assert_array_equal(recording.read(), ecg[:1])
    assert recording.warnings == ()
    assert recording.start_time_s == 36_900


def test_biopac_by_its_numbers_and_cut_short(read, ecg):
    table = "sec\tCH1\tCH5\t\n\t2000\t2000\t\n" + rows("{t:g}\t{b}\t{a}\t", ecg)
    for text in (BIOPAC + table, table):
        np.testing.assert_array_equal(read(text, lead="CH5").read(), ecg[:1])
    assert "1,500 of 2,000 samples" in read(BIOPAC + table).warnings[0]


def test_biosppy_labels(read, ecg):
    head = "# Simple Text Format\n# Sampling Rate (Hz):= 250.00\n# Labels:= EDA\tECG\n"
    recording = read(head + rows("{b}\t{a}", ecg))
    assert (recording.fs, recording.leads) == (250, ("ECG",))
    np.testing.assert_array_equal(recording.read(), ecg[:1])


def labchart(ecg, second=None, row="{t:.3f}\t{b}\t{a}", interval="0.004"):
    date = "" if second is None else f"ExcelDateTime=\t{45356.5 + second / 86_400!r}\t03/05/24\n"
    head = f"Interval=\t{interval} s\n{date}ChannelTitle=\tFlow\tECG\nRange=\t10 V\t2.000 mV\n"
    return head + rows(row, ecg).replace("\n", "\t#* drug given\n", 1)


@pytest.mark.parametrize("row", ["{t:.3f}\t{b}\t{a}", "{b}\t{a}", "3/5/2024\t{t:.3f}\t{b}\t{a}"])
def test_labchart_blocks_lie_at_their_times(read, ecg, same_in_pieces, row):
    text = (
        labchart(ecg[:, :500], 0, row) + labchart(ecg[:, :2], 3) + labchart(ecg[:, 1000:], 4, row)
    )
    recording, expected = read(text), ecg[:1].copy()
    expected[0, 500:1000] = np.nan
    np.testing.assert_array_equal(same_in_pieces(recording), expected)
    assert (recording.fs, recording.units, recording.start_time_s) == (250, ("mV",), 43_200)
    assert "Block 2" in recording.warnings[0]


def test_blocks_at_different_rates_are_refused(read, ecg):
    with pytest.raises(EcgnetError, match="250, 500 Hz"):
        read(labchart(ecg, row="{b}\t{a}") + labchart(ecg, row="{b}\t{a}", interval="0.002"))


@pytest.mark.parametrize(
    "block",
    [
        labchart,
        lambda ecg: "time,ecg\n" + rows("{t:.3f},{a}", ecg),
        lambda ecg: "# fs: 250 Hz\nECG\n" + rows("{a}", ecg),
    ],
    ids=["LabChart", "times", "no times"],
)
def test_blocks_of_unknown_times_get_a_break(read, ecg, block):
    recording = read(block(ecg) + block(-ecg))
    np.testing.assert_array_equal(recording.read()[0], np.r_[ecg[0], [np.nan] * 250, -ecg[0]])
    assert "not the clock's" in recording.warnings[0]


@pytest.mark.parametrize("row", ["2024-03-0{} 10:00:00,{}\n", '{},300,"{}"\n'])
def test_rows_with_other_fields_are_not_taken_for_leads(read, ecg, row):
    text = "".join(row.format(number, ",".join(map(str, ecg[0]))) for number in (1, 2))
    with pytest.raises(EcgnetError, match="recording of its own"):
        read(text, fs=250)


def test_withings_as_a_spreadsheet_saves_it(read, ecg):
    samples = ",".join(f"{value:.0f}" for value in ecg[0])
    recording = read(f'sep=;\nDate; Frequency; Signal; note\n5.3.2024; 250; "[{samples}]"; fine\n')
    assert (recording.fs, recording.warnings) == (250, ())
    np.testing.assert_array_equal(recording.read(), ecg[:1])


def test_a_line_of_json_may_head_a_text(read, ecg):
    np.testing.assert_array_equal(read('{"fs": 250}\n' + rows("{a}", ecg)).read(), ecg[:1])


def test_an_exclamation_mark_is_a_lead_that_is_off(read, ecg):
    expected = ecg[0].copy()
    expected[:30] = expected[700:800] = np.nan
    text = "".join("!\n" if np.isnan(value) else f"{value:.0f}\n" for value in expected)
    np.testing.assert_array_equal(read(text, fs=250).read()[0], expected)


NOTED = "time,note,ecg\n" + "".join(
    f'{i / 250:.3f},"felt ""dizzy"",\n\n12,5 then fine",{i % 7}\n'
    if i % 11 == 0
    else f"{i / 250:.3f},{'5' + chr(34) if i % 400 == 9 else ''},{i % 7}\n"
    for i in range(1500)
)


def test_a_quoted_note_may_have_line_breaks(read):
    np.testing.assert_array_equal(read(NOTED).read()[0], np.arange(1500) % 7)
    live = read_live(io.BytesIO(NOTED.encode()), 250, None, pytest.fail)
    np.testing.assert_array_equal(np.vstack(list(live))[:, 0], np.arange(1500) % 7)
    faulty = NOTED.replace("\n4.008,,1", "\n4.008,,x")
    line = faulty.split("\n").index("4.008,,x") + 1
    with pytest.raises(EcgnetError, match=f"Line {line:,} "):
        read(faulty)


@pytest.mark.parametrize(
    ("head", "row", "start_time_s"),
    [
        ("time,ecg\n", "2024-03-05T22:10:0{t:.3f}+01:00,{a}", 79_800),
        ("time,ecg\n", "10:10:0{t:.3f} PM,{a}", 79_800),
        ("time,ecg\n", "00:00:0{t:.3f},{a}", None),
        ("Elapsed time,ecg\n", "01:10:0{t:.3f},{a}", None),
        ("Recorded Date,2024-03-05 22:10:00 +0100\nSample Rate,250 hertz\n\n", "{a}", 79_800),
        ("Recording duration,00:10:00\nSample Rate,250 hertz\n\n", "{a}", None),
    ],
)
def test_the_start_is_a_time_of_day(read, ecg, head, row, start_time_s):
    assert read(head + rows(row, ecg)).start_time_s == start_time_s
