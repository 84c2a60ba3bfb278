import edfio
import numpy as np
import pytest

from ecgnet import EcgnetError
from ecgnet.io import open_recording
from ecgnet.io.readers import edf


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(edf, "BLOCK_BYTES", 12_000)


def content(ecg, bdf=False, fs=250, seconds=1):
    whole, signal = (edfio.Bdf, edfio.BdfSignal) if bdf else (edfio.Edf, edfio.EdfSignal)
    signals = [
        signal(ecg[0, ::5], fs / 5, label="EEG Fpz-Cz"),
        signal(ecg[0], fs, label="ECG I", physical_dimension="uV"),
        signal(ecg[1], fs, label="X2", transducer_type="EKG electrode", physical_dimension="uV"),
    ]
    notes = [edfio.EdfAnnotation(0, None, "lights off")]
    patient = edfio.Patient(name="Jane_Roe")
    return whole(
        signals, annotations=notes, patient=patient, data_record_duration=seconds
    ).to_bytes()


def opened(folder, data, name="night.edf", **options):
    (folder / name).write_bytes(data)
    return open_recording(folder / name, **options)


def patched(data, at, text, width=8):
    return data[:at] + text.encode().ljust(width) + data[at + width :]


@pytest.mark.parametrize(("bdf", "name"), [(False, "a.edf"), (True, "a.bdf"), (False, "a.rec")])
def test_reads_the_ecg_channels(tmp_path, ecg, same_in_pieces, bdf, name):
    recording = opened(tmp_path, content(ecg, bdf), name)
    assert (recording.fs, recording.leads, recording.units) == (250, ("ECG I", "X2"), ("uV", "uV"))
    np.testing.assert_allclose(same_in_pieces(recording), ecg, atol=0.05)
    assert "Roe" not in repr(recording)


def test_a_fractional_rate(tmp_path, ecg):
    assert opened(tmp_path, content(ecg, fs=62.5, seconds=2)).fs == 62.5


@pytest.mark.parametrize("bdf", [False, True])
def test_the_holes_of_a_discontinuous_file_are_gaps(tmp_path, ecg, same_in_pieces, bdf):
    data = patched(content(ecg, bdf), 196, "D", 1)
    for old, new in [(b"+5", b"+9"), (b"+4", b"+7"), (b"+3", b"+6")]:
        data = data.replace(old + b"\x14\x14", new + b"\x14\x14")
    expected = np.insert(ecg, [750] * 750 + [1250] * 250, np.nan, axis=1)
    np.testing.assert_allclose(same_in_pieces(opened(tmp_path, data)), expected, atol=0.05)


def test_records_that_overlap_are_refused(tmp_path, ecg):
    data = patched(content(ecg), 196, "D", 1).replace(b"+4\x14\x14", b"+1\x14\x14")
    with pytest.raises(EcgnetError, match="overlap"):
        opened(tmp_path, data)


def test_an_unknown_count_of_records_comes_from_the_size(tmp_path, ecg):
    assert opened(tmp_path, patched(content(ecg), 236, "-1")[:-10]).length == 1250


def test_records_beyond_the_count_are_warned_of(tmp_path, ecg):
    recording = opened(tmp_path, patched(content(ecg), 236, "4"))
    assert recording.length == 1000
    assert "2 s more" in recording.warnings[0]


@pytest.mark.parametrize(
    ("at", "text", "width", "message"),
    [
        (252, "9999", 4, "channels"),
        (244, "nan", 8, "last nan"),
        (244, "0", 8, "no samples"),
        (256 + 216 * 4, "-5", 8, "data record"),
        (256 + 216 * 4, "many", 8, "number"),
    ],
)
def test_a_header_that_lies(tmp_path, ecg, at, text, width, message):
    with pytest.raises(EcgnetError, match=message):
        opened(tmp_path, patched(content(ecg), at, text, width))


@pytest.mark.parametrize("size", [100, 600, 1300])
def test_a_file_with_no_whole_record(tmp_path, ecg, size):
    with pytest.raises(EcgnetError, match="shorter than its header says"):
        opened(tmp_path, content(ecg)[:size])


def test_what_is_whole_of_a_short_file_is_read(tmp_path, ecg):
    recording = opened(tmp_path, content(ecg)[:-1])
    np.testing.assert_allclose(recording.read(), ecg[:, :1250], atol=0.05)
    assert "5.0 of 6.0 s" in recording.warnings[0]
    assert opened(tmp_path, patched(content(ecg), 236, "99999999")).length == 1500


def with_an_empty_channel(data):
    """Put a signal of no samples before the four of `content`."""
    header, at = patched(patched(data[:256], 252, "5", 4), 184, "1536"), 256
    for width, text in zip(
        (16, 80, 8, 8, 8, 8, 8, 80, 8, 32), ("ECG off", *[""] * 7, "0", ""), strict=True
    ):
        header += text.encode().ljust(width) + data[at : at + 4 * width]
        at += 4 * width
    return header + data[at:]


FAULTS = {
    "a channel of no samples": with_an_empty_channel,
    "too small a header size": lambda data: patched(data, 184, "512"),
    "too large a header size": lambda data: patched(data, 184, "2048"),
    "a padded header": lambda data: patched(data[:1280], 184, "1536") + bytes(256) + data[1280:],
    "a blank date": lambda data: patched(data, 168, "", 16),
    "limits with commas": lambda data: patched(
        data, 256 + 104 * 4 + 8, data[256 + 104 * 4 + 8 :][:8].decode().strip() + ",0"
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_small_faults_of_a_header_change_nothing(tmp_path, ecg, fault):
    recording = opened(tmp_path, FAULTS[fault](content(ecg)), "night.rec")
    assert (recording.units, recording.warnings) == (("uV", "uV"), ())
    np.testing.assert_allclose(recording.read(), ecg, atol=0.05)


def test_jitter_in_the_onsets_is_no_gap_but_a_hole_is(tmp_path, ecg):
    data = patched(content(ecg), 196, "D", 1)
    for old, new in enumerate([b"+1,012", b"+1.991", b"+3,02", b"+6.000", b"+6,985"], 1):
        tail = b"\x14\x14\0"
        data = data.replace((b"+%d" % old + tail).ljust(len(new) + 3, b"\0"), new + tail)
    expected = np.insert(ecg, [1000] * 500, np.nan, axis=1)
    np.testing.assert_allclose(opened(tmp_path, data).read(), expected, atol=0.05)


def test_the_start_is_a_time_of_day(tmp_path, ecg):
    assert opened(tmp_path, patched(content(ecg), 176, "22.30.05")).start_time_s == 81_005
    assert opened(tmp_path, content(ecg)).start_time_s is None
