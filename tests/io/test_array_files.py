import pickle
import struct

import numpy as np
import pytest
from scipy.io import savemat

from ecgnet import EcgnetError
from ecgnet.io import open_recording, signals

TIME = np.arange(1500) / 250


@pytest.mark.parametrize(
    "arrange", [np.asarray, np.transpose, lambda x: np.ascontiguousarray(x.T, ">i2")]
)
def test_npy_in_any_order(tmp_path, ecg, same_in_pieces, arrange):
    np.save(tmp_path / "a.npy", arrange(ecg))
    np.testing.assert_array_equal(same_in_pieces(open_recording(tmp_path / "a.npy", 250)), ecg)
    with pytest.raises(EcgnetError, match="--fs"):
        open_recording(tmp_path / "a.npy")


SAVERS = {
    "a.npz": lambda path, variables: np.savez_compressed(path, **variables),
    "v4.mat": lambda path, variables: savemat(path, variables, format="4"),
    "v5.mat": savemat,
    "v7.mat": lambda path, variables: savemat(path, variables, do_compression=True),
    "struct.mat": lambda path, variables: savemat(path, {"rec": variables | {"who": "Jane Roe"}}),
}


@pytest.mark.parametrize("name", SAVERS)
@pytest.mark.parametrize(
    "variables",
    [
        lambda x: {"val": x, "Fs": 250.0},
        lambda x: {"data": x.T, "t": TIME},
        lambda x: {"ecg": x, "eeg": np.zeros(9000), "resp": x[0], "sampling_rate": 250},
        lambda x: {"data": np.vstack([x, x[0]]), "labels": ["II ", "V1 ", "PPG"], "fs": 250},
    ],
    ids=["rate", "times", "among others", "labelled"],
)
def test_variables_give_the_leads_and_the_rate(tmp_path, ecg, name, variables):
    SAVERS[name](tmp_path / name, variables(ecg))
    recording = open_recording(tmp_path / name)
    assert recording.fs == 250
    np.testing.assert_array_equal(recording.read(), ecg)


def test_unclear_variables_are_listed(tmp_path, ecg):
    savemat(tmp_path / "a.mat", {"first": ecg[0], "second": ecg[:, :1000]})
    with pytest.raises(EcgnetError, match=r"first.*second.*--lead"):
        open_recording(tmp_path / "a.mat", 250)
    chosen = open_recording(tmp_path / "a.mat", 250, "second")
    np.testing.assert_array_equal(chosen.read(), ecg[:, :1000])


class Marker:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


@pytest.mark.parametrize("name", ["a.npy", "a.npz", "a.pkl", "pickle.npy"])
def test_no_pickle_is_loaded(tmp_path, name):
    objects = np.array([Marker(tmp_path / "loaded")] * 60)
    savers = {"a.npy": np.save, "a.npz": np.savez}
    savers.get(name, lambda path, x: path.write_bytes(pickle.dumps(x)))(tmp_path / name, objects)
    with pytest.raises(EcgnetError):
        open_recording(tmp_path / name, 250)
    assert not (tmp_path / "loaded").exists()


@pytest.mark.parametrize("name", ["a.npz", "v7.mat"])
def test_the_unpacked_size_is_limited(tmp_path, monkeypatch, name):
    monkeypatch.setattr(signals, "MAX_LOADED_BYTES", 100_000)
    SAVERS[name](tmp_path / name, {"ecg": np.zeros(100_000)})
    with pytest.raises(EcgnetError, match="unpacks to more than"):
        open_recording(tmp_path / name, 250)


def test_a_cell_array_that_claims_a_billion_cells(tmp_path):
    savemat(tmp_path / "a.mat", {"c": np.array([1.0, "a"], object)})
    data = (tmp_path / "a.mat").read_bytes()
    (tmp_path / "a.mat").write_bytes(data[:164] + struct.pack("<i", 10**9) + data[168:])
    with pytest.raises(EcgnetError, match="shorter than its header says"):
        open_recording(tmp_path / "a.mat", 250)
