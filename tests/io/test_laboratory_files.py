"""MATLAB layouts, HDF5 and Biopac's own format."""

import struct
from types import SimpleNamespace

import bioread
import h5py
import numpy as np
import pytest
from scipy.io import savemat

from ecgnet import EcgnetError
from ecgnet.io import open_recording
from ecgnet.io.readers import hdf5


def cell(*items):
    cells = np.empty(len(items), object)
    for index, value in enumerate(items):
        cells[index] = value
    return cells


def save_7_3(path, variables):
    """Write as MATLAB does: transposed, text as 16-bit numbers, and cells as references."""

    def put(group, name, value):
        if isinstance(value, dict):
            made = group.create_group(name)
            for key, content in value.items():
                put(made, key, content)
            return made
        array, kind = np.asarray(value), "double"
        if array.dtype == object:
            kept = group.file.require_group("#refs#")
            references = [put(kept, str(len(kept)), content).ref for content in array]
            array, kind = np.array(references, h5py.ref_dtype), "cell"
        elif array.dtype.kind == "U":
            lines = np.char.ljust(array.ravel(), array.itemsize // 4)
            array, kind = np.array([list(map(ord, line)) for line in lines], "u2"), "char"
        made = group.create_dataset(name, data=np.atleast_2d(array).T)
        made.attrs["MATLAB_class"] = np.bytes_(kind)
        return made

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


@pytest.fixture(params=[savemat, save_7_3], ids=["7", "7.3"])
def mat(request, tmp_path, monkeypatch):
    monkeypatch.setattr(hdf5, "_SMALL_BYTES", 2000)

    def save_and_open(variables, **options):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.mat"
        request.param(path, variables)
        return open_recording(path, **options)

    return save_and_open


def three(x):
    return np.vstack([x[0] + 1, x])


NAMES = ["PPG", "II", "V1"]
LAYOUTS = {
    "a rate each": lambda x: {"ecg": x, "ecg_fs": 250, "acc": {"v": x[0, :750], "fs": 125}},
    "a rate each, flat": lambda x: {"ecg": x, "fsEcg": 250, "acc": x[0, :750], "fs": 125},
    "a struct each": lambda x: {"ecg": {"v": x, "fs": 250}, "eda": {"v": x[0], "fs": 100}},
    "times each": lambda x: {
        "acc": {"v": x[0], "t": np.arange(1500) / 100},
        "ecg": {"v": x, "t": np.arange(1500) / 250},
    },
    "Biopac": lambda x: {"data": three(x).T, "labels": NAMES, "isi": 4, "isi_units": "ms"},
    "ecg-kit": lambda x: {"signal": three(x).T, "header": {"freq": 250, "desc": NAMES}},
    "FieldTrip": lambda x: {
        "data": {"label": cell(*NAMES), "fsample": 250, "trial": cell(three(x))}
    },
    "Spike2": lambda x: {
        f"Ch{n}": {"title": title, "interval": 0.004, "values": values}
        for n, (title, values) in enumerate(zip(NAMES, three(x), strict=True))
    },
    "LabChart": lambda x: {
        "data": three(x).ravel(),
        "datastart": [[1], [1501], [3001]],
        "dataend": [[1500], [3000], [4500]],
        "samplerate": [[100], [250], [250]],
        "titles": NAMES,
    },
    "old LabChart": lambda x: {
        "data_block1": three(x),
        "titles_block1": NAMES,
        "ticktimes_block1": np.arange(1500) / 250,
    },
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_gives_the_leads_and_their_own_rate(mat, ecg, same_in_pieces, layout):
    recording = mat(LAYOUTS[layout](ecg))
    assert (recording.fs, recording.warnings) == (250, ())
    np.testing.assert_array_equal(same_in_pieces(recording), ecg)


@pytest.mark.parametrize(
    "others",
    [{"acc": {"v": np.ones(750), "fs": 125}}, {"acc_fs": 125}, {"notch": {"freq": 50}}],
)
def test_another_sensors_rate_is_never_taken(mat, ecg, others):
    with pytest.raises(EcgnetError, match="--fs"):
        mat({"ecg": ecg[0]} | others)


def test_doubts_about_variables_are_warned_of(mat, ecg):
    assert "that of resp" in mat({"ecg": ecg[0], "resp": ecg[0, :750], "fs": 125}).warnings[0]
    assert "Left out ecg2" in mat({"ecg1": ecg[0], "ecg2": ecg[1, :750], "fs": 250}).warnings[0]


def test_labchart_blocks_lie_at_their_times(mat, ecg, same_in_pieces):
    recording = mat(
        {
            "data": np.r_[ecg[0, :500], ecg[1, :500], ecg[0, 1000:]].astype("i2"),
            "datastart": [[1, 1001], [501, -1]],
            "dataend": [[500, 1500], [1000, -1]],
            "samplerate": [[250, 250], [250, 0]],
            "scaleunits": [[2, 2], [2, 0]],
            "titles": ["ECG 1", "ECG 2"],
            "unittext": ["V", "mV"],
            "unittextmap": [[2, 2], [2, -1]],
            "blocktimes": 739_316.5 + np.array([0, 4]) / 86_400,
        }
    )
    expected = ecg * 2
    expected[0, 500:1000] = expected[1, 500:] = np.nan
    np.testing.assert_array_equal(same_in_pieces(recording), expected)
    assert (recording.start_time_s, recording.units[0]) == (43_200, "mV")


@pytest.mark.parametrize(
    "layout",
    [
        lambda a, b: {"before": {"ecg": a}, "after": {"ecg": b}, "fs": 250},
        lambda a, b: {"ecg": cell(a, b), "fs": 250},
        lambda a, b: {"d": {"label": cell("ECG"), "fsample": 250, "trial": cell(a, b)}},
    ],
    ids=["structs", "cells", "trials"],
)
def test_several_recordings_are_never_leads_of_one(mat, ecg, layout):
    recording = mat(layout(ecg[0], ecg[0]))
    np.testing.assert_array_equal(recording.read(), [np.r_[ecg[0], [np.nan] * 250, ecg[0]]])
    assert "2 blocks" in recording.warnings[0]


def test_hdf5_attributes_describe_a_data_set(tmp_path, ecg):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("Jane Roe/resp", data=ecg[0, :300]).attrs["fs"] = 50
        signal = file.create_dataset("Jane Roe/ecg", data=ecg[0], compression="gzip")
        signal.attrs.update({"sampling rate": 250, "units": "uV"})
    recording = open_recording(tmp_path / "a.h5")
    assert (recording.fs, recording.leads, recording.units) == (250, ("ecg",), ("uV",))
    np.testing.assert_array_equal(recording.read(), ecg[:1])


def test_an_hdf5_table(tmp_path, ecg):
    table = np.rec.fromarrays([np.arange(1500) / 250, *ecg], names="time,ECG,PPG")
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["table"] = table
    recording = open_recording(tmp_path / "a.h5")
    assert (recording.fs, recording.leads) == (250, ("ECG",))
    np.testing.assert_array_equal(recording.read(), ecg[:1])


def test_hdf5_reads_no_other_file_and_believes_no_size(tmp_path, ecg):
    with h5py.File(tmp_path / "other.h5", "w") as file:
        file["ecg"] = ecg[0]
    ecg[0].tofile(tmp_path / "raw")
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["ecg"] = h5py.ExternalLink(str(tmp_path / "other.h5"), "ecg")
        file.create_dataset("ekg", (1500,), float, external=[(tmp_path / "raw", 0, 12_000)])
    with pytest.raises(EcgnetError, match="no samples"):
        open_recording(tmp_path / "a.h5", 250)
    with h5py.File(tmp_path / "b.h5", "w") as file:
        file.create_dataset("ecg", (10**9,), float, chunks=True)
    with pytest.raises(EcgnetError, match="unpacks to more than"):
        open_recording(tmp_path / "b.h5", 250)


def acq(samples, names, stated=None):
    """Write a file of AcqKnowledge 3.0 at 250 Hz, with half a unit to each step."""
    content = struct.pack("<hIihhhd", 0, 34, 2000, len(names), 0, 0, 4.0).ljust(2000, b"\0")
    for number, name in enumerate(names):
        fields = 252, number, name.encode(), b"mV", stated or samples.shape[1], 0.5, 0.0
        content += struct.pack("<ih40s22x20sidd", *fields).ljust(252, b"\0")
    content += struct.pack("<hh", 4, 0) + struct.pack("<hh", 2, 2) * len(names)
    return content + samples.T.astype("<i2").tobytes() + bytes(200)


def test_acq_gives_its_ecg_channel(tmp_path, ecg, capfd):
    (tmp_path / "a.acq").write_bytes(acq(ecg, ["EDA100C", "ECG100C"]))
    recording = open_recording(tmp_path / "a.acq")
    assert (recording.fs, recording.leads, recording.units) == (250, ("ECG100C",), ("mV",))
    np.testing.assert_array_equal(recording.read(), ecg[1:] / 2)
    for content in (acq(ecg, ["EDA", "ECG"], stated=2 * 10**9), b"\0" * 3000):
        (tmp_path / "a.acq").write_bytes(content)
        with pytest.raises(EcgnetError, match=r"shorter than its header|damaged"):
            open_recording(tmp_path / "a.acq")
    assert capfd.readouterr() == ("", "")


def test_an_appended_segment_follows_a_break(tmp_path, ecg, monkeypatch):
    (tmp_path / "a.acq").write_bytes(acq(ecg[:1], ["ECG"]))
    file = bioread.read_file(str(tmp_path / "a.acq"))
    marks = [(0, "apnd"), (300, "defl"), (1000, "apnd")]
    file.event_markers = [SimpleNamespace(sample_index=at, type_code=code) for at, code in marks]
    monkeypatch.setattr(bioread, "read_file", lambda *_, **__: file)
    expected = np.insert(ecg[0] / 2, [1000] * 250, np.nan)
    np.testing.assert_array_equal(open_recording(tmp_path / "a.acq").read()[0], expected)
