"""NumPy and MATLAB files. Nothing in them is ever unpickled."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgnet.core.errors import EcgnetError
from ecgnet.core.recording import Recording
from ecgnet.io.arrays import by_lead, fields
from ecgnet.io.channels import Channel, Lead, choose, describe, fold, is_ecg, is_plain_name, words
from ecgnet.io.clocks import TIME_WORD
from ecgnet.io.table import Columns, check_width, from_columns

MAX_UNPACKED_BYTES = 2**31
"""`.npz` and `.mat` files are loaded whole, so their contents are limited."""

_RATE_NAME = re.compile(
    r"fs|sr|s ?f(req)?|s ?rate|hz|samp(le|ling)? ?(rate|freq(uency)?)( hz)?|fs hz"
)
_LABELS_NAME = re.compile(r"labels|leads|channels|(sig|ch|channel|lead) names?")
_FEWEST_SAMPLES = 50


def read_npy(path: Path, fs: float | None, lead: Lead) -> Recording:
    """Open a `.npy` file, which stays on disk."""
    with _refusing(path, "NumPy"):
        channels, columns = _npy_columns(path)
    stored = [_Stored(path, index, len(column)) for index, column in enumerate(columns)]
    return from_columns(Columns.of(channels, stored), path, fs, lead)


def read_npz(path: Path, fs: float | None, lead: Lead) -> Recording:
    """Load a `.npz` file."""
    variables = {}
    with _refusing(path, "NumPy"), zipfile.ZipFile(path) as archive:
        members = [item for item in archive.infolist() if item.filename.endswith(".npy")]
        if not members:
            raise EcgnetError(
                f"{path.name} is a ZIP archive or a spreadsheet. Unpack it, or save it as CSV."
            )
        _check_size(path, sum(member.file_size for member in members))
        for member in members:
            with archive.open(member) as file:
                first = np.lib.format.read_magic(file) == (1, 0)
                read = (
                    np.lib.format.read_array_header_1_0
                    if first
                    else np.lib.format.read_array_header_2_0
                )
                shape, _, dtype = read(file)
                if dtype.hasobject:
                    continue
                if np.prod(shape, dtype=float) * dtype.itemsize > member.file_size:
                    raise ValueError("an array is shorter than its header says")
                file.seek(0)
                variables[member.filename[:-4]] = np.lib.format.read_array(file, allow_pickle=False)
    return _from_variables(variables, path, fs, lead)


def read_mat(path: Path, fs: float | None, lead: Lead) -> Recording:
    """Load a MATLAB file of version 4 to 7."""
    from scipy.io import matlab

    from ecgnet.io.readers.mat_check import check_mat

    with _refusing(path, "MATLAB"), path.open("rb") as file:
        version = matlab.matfile_version(file)[0]
        if version == 2:
            raise EcgnetError(
                f"{path.name} is a MATLAB 7.3 file, which ecgnet does not read. "
                "Save it again with save(..., '-v7')."
            )
        check_mat(file, version, lambda size: _check_size(path, size))
        file.seek(0)
        variables = dict(_flatten(matlab.loadmat(file, simplify_cells=True)))
    return _from_variables(variables, path, fs, lead)


class _Stored:
    """A column of a `.npy` file. It is mapped anew for each piece, so its pages do not pile up."""

    def __init__(self, path: Path, index: int, length: int) -> None:
        self.path, self.index, self.length = path, index, length

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, rows: slice) -> NDArray[Any]:
        with _refusing(self.path, "NumPy"):
            return np.array(_npy_columns(self.path)[1][self.index][rows])


def _npy_columns(path: Path) -> tuple[list[Channel], list[NDArray[Any]]]:
    values = np.asarray(np.lib.format.open_memmap(path, mode="r"))
    if values.dtype.names:
        return fields(values)
    matrix = by_lead(values, path.name)
    return [Channel()] * len(matrix), list(matrix)


@contextmanager
def _refusing(path: Path, kind: str) -> Iterator[None]:
    """The libraries raise all sorts of errors at a damaged file. Make them one."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (EcgnetError, PermissionError):
        raise
    except Exception as error:
        raise EcgnetError(
            f"{path.name} is cut short, damaged, or not a {kind} file of plain numbers "
            f"({str(error)[:200]}). Save it again as a numeric array."
        ) from None


def _check_size(path: Path, size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise EcgnetError(
            f"{path.name} unpacks to more than {MAX_UNPACKED_BYTES:,} bytes, the limit for a file "
            "that is loaded whole. Save the leads as .npy, EDF or WFDB."
        )


def _flatten(variables: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, NDArray[Any]]]:
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{name}.")
        elif isinstance(value, np.ndarray | np.number | int | float) and not name.startswith("__"):
            yield prefix + name, np.asarray(value)


def _from_variables(
    variables: dict[str, NDArray[Any]], path: Path, fs: float | None, lead: Lead
) -> Recording:
    """Make a table of the variables that are as long as the ECG."""
    rates, labels, matrices = set(), [], {}
    for name, value in variables.items():
        key = words(name.rpartition(".")[2])
        if value.dtype.kind not in "iuf":
            if _LABELS_NAME.fullmatch(key):
                labels = [str(label).strip() for label in value.ravel()]
        elif value.size == 1 and _RATE_NAME.fullmatch(key):
            rates.add(float(value.item()))
        elif (
            max(value.shape, default=0) >= _FEWEST_SAMPLES
            and value.squeeze().ndim <= 2
            and value.size
        ):
            matrices[name] = by_lead(value, path.name)
    if not matrices:
        raise EcgnetError(f"{path.name} holds no samples in a numeric array. Check what was saved.")

    def promise(name: str) -> tuple[bool, bool, int]:
        asked = isinstance(lead, str) and fold(lead) == fold(name)
        return asked, bool(is_ecg(Channel(name))), matrices[name].shape[1]

    length = matrices[max(matrices, key=promise)].shape[1]
    alike = {name: matrix for name, matrix in matrices.items() if matrix.shape[1] == length}
    signals = [name for name in matrices if not TIME_WORD.search(words(name.rpartition(".")[2]))]
    if lead is None and not set(signals) <= set(alike) and not any(map(is_plain_name, alike)):
        choose([Channel(name) for name in signals], None, path.name)  # asks, unless one is the ECG
    channels: list[Channel] = []
    for name, matrix in alike.items():
        if (
            name in signals
            and len(labels) == len(matrix)
            and (len(matrix) > 1 or len(signals) == 1)
        ):
            channels += map(describe, labels)
        elif signals == [name] and is_ecg(Channel(name)) is None and not promise(name)[0]:
            channels += [Channel()] * len(matrix)
        elif name not in signals or len(matrix) == 1:
            channels += [Channel(name if name in signals else name.rpartition(".")[2])] * len(
                matrix
            )
        else:
            channels += [Channel(f"{name} {row}") for row in range(len(matrix))]
    check_width(len(channels), path.name)
    if isinstance(lead, str):  # the name of a matrix stands for all of its leads
        lead = [c.name for c in channels if fold(c.name).startswith(f"{fold(lead)} ")] or lead
    columns = [row for matrix in alike.values() for row in matrix]
    stated = rates.pop() if len(rates) == 1 else None
    return from_columns(Columns.of(channels, columns, stated), path, fs, lead)
