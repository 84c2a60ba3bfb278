"""Finding the reader for a file, by its first bytes and then by its name."""

import os
import re
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from ecgnet.core.errors import EcgnetError
from ecgnet.core.recording import Recording
from ecgnet.io.channels import Lead
from ecgnet.io.readers.wfdb.record import read_wfdb, record_files

# Module and function, imported on first use: a short strip should not wait for other formats.
_EDF, _ISHNE = ("edf", "read_edf"), ("ishne", "read_ishne")
_NPY, _NPZ, _MAT = (("array_files", f"read_{kind}") for kind in ("npy", "npz", "mat"))
_TEXT = ("text.reader", "read_text")

_BY_CONTENT = {
    rb"(0 {7}|\xffBIOSEMI)[^\n]{160}\d\d\D\d\d\D": _EDF,
    rb"ISHNE1\.0": _ISHNE,
    rb"\x93NUMPY": _NPY,
    rb"PK\x03\x04": _NPZ,
    rb"MATLAB \d\.\d MAT-file": _MAT,
}
_BY_SUFFIX = {".edf": _EDF, ".bdf": _EDF, ".npy": _NPY, ".npz": _NPZ, ".mat": _MAT}
_REFUSED = {
    rb"\x80[\x02-\x05]": "a pickle, which can run code when it is loaded. Save it as .npy or CSV",
    rb"\x1f\x8b|BZh\d|\xfd7zXZ": "compressed. Unpack it first",
    rb"%PDF|\x89PNG|\xff\xd8\xff": "a picture or a document. Export the samples, as CSV or EDF",
    rb"\xd0\xcf\x11\xe0": "a spreadsheet. Save it as CSV",
}

SUFFIXES = frozenset({".hea", ".rec", ".ecg", ".ishne", ".csv", ".tsv", ".txt", *_BY_SUFFIX})
"""The endings of the files that are taken from a folder."""


def open_recording(
    path: str | os.PathLike[str], fs: float | None = None, lead: Lead = None
) -> Recording:
    """Open a recording. Its samples are read later, a piece at a time.

    Parameters
    ----------
    path
        A WFDB record (its header, a signal file, or its name with no extension), or an EDF, BDF,
        ISHNE, NumPy, MATLAB or delimited text file.
    fs
        The sampling rate in Hz. It is needed where the file gives none, and overrules the file.
    lead
        A channel's name in any case, its index from 0, or several. By default, every ECG lead.

    Raises
    ------
    EcgnetError
        If the file is missing, damaged, past a limit, or leaves the rate or the lead open.
    """
    file = main_file(path)
    try:
        if file.suffix.lower() == ".hea":
            return read_wfdb(file, fs, lead)
        module, function = _reader(file)
        recording: Recording = getattr(import_module(f"ecgnet.io.readers.{module}"), function)(
            file, fs, lead
        )
        return recording
    except OSError as error:
        raise EcgnetError(f"{file} cannot be read: {error.strerror or error}.") from None


def main_file(path: str | os.PathLike[str]) -> Path:
    """Return the absolute path of the file to open: for any part of a WFDB record, its header."""
    name = os.fspath(path)
    if re.match(r"[a-z][a-z0-9+]+://", name):
        raise EcgnetError(f"{name} is a URL, and ecgnet reads only local files. Download it first.")
    file = Path(os.path.expanduser(name)).absolute()  # noqa: PTH111 (no error at an unknown ~name)
    if not os.path.isfile(file):  # noqa: PTH113 (no error at an overlong name)
        if os.path.isfile(header := Path(f"{file}.hea")):  # noqa: PTH113
            return header
        if os.path.isdir(file):  # noqa: PTH112
            raise EcgnetError(f"{name} is a folder. Give a file in it, or use `ecgnet analyze`.")
        raise EcgnetError(f"There is no file or WFDB record {name}. Check the path.")
    header = file.with_suffix(".hea")
    if header != file and header.is_file() and file.suffix.lower() not in (".edf", ".bdf"):
        with suppress(EcgnetError):
            return header if file in record_files(header) else file
        return header if file.suffix.lower() == ".dat" else file
    return file


def _reader(path: Path) -> tuple[str, str]:
    with path.open("rb") as file:
        start = file.read(256)
    if not start:
        raise EcgnetError(f"{path.name} is empty: it holds no samples. Export it again.")
    for pattern, reader in _BY_CONTENT.items():
        if re.match(pattern, start):
            return reader
    for pattern, advice in _REFUSED.items():
        if re.match(pattern, start):
            raise EcgnetError(f"{path.name} is {advice}.")
    return _BY_SUFFIX.get(path.suffix.lower(), _TEXT)
