"""Telling formats apart, and damaged files of every format."""

import gzip
import os
import random

import edfio
import numpy as np
import pytest
from scipy.io import savemat

from ecgnet import EcgnetError
from ecgnet.io import open_recording


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv.bz2", b"BZh91AY", "Unpack"),
        ("a.zip", b"PK\x05\x06" + bytes(18), "no recording"),
        ("a.ecg", bytes(16) + b"SCPECG" + bytes(99), "SCP-ECG"),
        ("a.scp", bytes(range(256)), "SCP-ECG"),
        ("a.bin", b"ALIVE\0\0\0", "Kardia"),
        ("a.txt", b'{"id": "1", "resourceType": "Observation"}', "FHIR"),
        ("a.xml", b'<Observation xmlns="http://hl7.org/fhir"></Observation>', "FHIR"),
        ("a.json", b"[\n" + b"1,\n" * 900 + b"1]", "is JSON"),
        ("a.csv", '{\n"ecg": [\n1,\n2]}'.encode("utf-16"), "is JSON"),
        ("a.txt", b"<?xml version='1.0'?><!-- x --><a><b>\n1\n2\n</b></a>", "is XML other"),
        ("a.xls", b"\xd0\xcf\x11\xe0", r"Save it as \.xlsx"),
        ("a.xml.gz", gzip.compress(b"<CardiologyXML><a/>", mtime=0), "CardioSoft"),
        ("a.pdf", b"%PDF-1.4", "Export the samples"),
        ("a.dat", bytes(range(256)) * 9, r"needs its \.hea"),
        ("a.edf", b"", "no samples"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_files_are_named_for_what_they_are(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(EcgnetError, match=message):
        open_recording(tmp_path / name, 250)


def test_paths_that_are_no_file(tmp_path):
    for path, message in [
        (tmp_path / "absent.csv", "no file"),
        (tmp_path / ("long" * 200), "no file"),
        (tmp_path, "folder"),
        ("http://127.0.0.1/100", "only local files"),
    ]:
        with pytest.raises(EcgnetError, match=message):
            open_recording(path)


def test_a_text_file_beside_a_record_of_its_name_is_itself(tmp_path, ecg):
    (tmp_path / "a.hea").write_text("a 1 360\na.dat 16\n")
    np.savetxt(tmp_path / "a.txt", ecg[0])
    assert open_recording(tmp_path / "a.txt", 250).files == (tmp_path / "a.txt",)


@pytest.fixture(scope="module")
def seeds(tmp_path_factory, ecg, ishne):
    folder, x = tmp_path_factory.mktemp("seeds"), ecg[:, :120]
    x.T.astype("<i2").tofile(folder / "r.dat")
    signals = "r.dat 212x2:1+4 200(3)/mV 12 0 1 2 0 II\nr.dat 212x2 200 12 0 1 2 0 V1\n"
    (folder / "part.hea").write_text(f"part 2 125 50\n{signals}")
    (folder / "single.hea").write_text(f"single 2 125 50\n{signals}")
    (folder / "multi.hea").write_text("multi/3 2 125 120\npart 50\n~ 20\npart 50\n")
    (folder / "a.ecg").write_bytes(ishne(x))
    edf = edfio.Edf([edfio.EdfSignal(x[0], 60, label="ECG")], annotations=[]).to_bytes()
    (folder / "a.edf").write_bytes(edf.replace(b"EDF+C", b"EDF+D"))
    np.save(folder / "a.npy", x.astype("i2"))
    np.savez(folder / "a.npz", ecg=x.astype("i2"), fs=250)
    savemat(folder / "a.mat", {"s": {"ecg": x.astype("i2"), "who": "x"}, "fs": 250.0})
    savemat(folder / "v4.mat", {"ecg": x.astype("i2")}, format="4")
    texts = {
        "a.csv": ("# fs: 250 Hz\ntime,ecg\ns,mV\n", "{t:.3f},{v}\n"),
        "dated.csv": ("Zeit;EKG (µV)\n", '31.01.2024 10:00:0{t:.3f};"{v},5"\n'),
        "watch.csv": ('Sample Rate,"512,5 hertz"\n\nLead,Lead I\nUnit,µV\n\n', "{v},05\n"),
        "row.csv": ("ECG", ",{v}"),
        "plux.txt": (
            '# OpenSignals\n# {"a": {"sensor": ["ECG"], "column": ["nSeq", "A1"]}}\n',
            "{n} {v}\n",
        ),
    }
    for name, (head, row) in texts.items():
        lines = (row.format(t=i / 250, n=i % 16, v=int(v)) for i, v in enumerate(x[0]))
        (folder / name).write_text(head + "".join(lines), encoding="utf-8")
    return folder


NAMES = (
    "single.hea multi.hea a.ecg a.edf a.npy a.npz a.mat v4.mat a.csv dated.csv watch.csv row.csv"
)
ROUNDS = int(os.environ.get("ECGNET_FUZZ_ROUNDS", 40))
TOKENS = [b"9" * 30, b"1e308", b"-1", b"0", b"nan", b"\xff\xff\xff\x7f", b"\0", b"\n", b'"', b"~"]
TOKENS += [b",", b";", b":", b" ", b"\t", b"#", b"1e-320", "²".encode()]


def mutate(content, rng):
    data = bytearray(content)
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(min(len(data), rng.choice([60, 300, 800, 10**6])) + 1)
        token = rng.choice([*TOKENS, rng.randbytes(1), rng.randbytes(1), rng.randbytes(4), b""])
        data[at : at + rng.choice([len(token)] * 4 + [0, 1, 7, 10**6 * (rng.random() < 0.2)])] = (
            token
        )
    return bytes(data)


@pytest.mark.parametrize("name", [*NAMES.split(), "plux.txt"])
def test_a_damaged_file_is_read_or_refused_but_never_crashes(seeds, name):
    assert open_recording(seeds / name, 250).length >= 100
    path = seeds / f"damaged-{name}"
    for seed in range(ROUNDS):
        path.write_bytes(mutate((seeds / name).read_bytes(), random.Random(seed)))
        try:
            recording = open_recording(path, 250 if seed % 2 else None)
            pieces = recording.read(0, 1000), recording.read(recording.length - 1000)
        except EcgnetError:
            continue
        for piece in pieces:
            assert piece.shape == (len(recording.leads), min(recording.length, 1000)), seed
