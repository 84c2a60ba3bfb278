"""WFDB annotation files as analyses, so that they are scored like any other result."""

from pathlib import Path

import numpy as np
import wfdb

from ecgnet.core.analysis import Analysis
from ecgnet.core.classes import CONVENTIONS
from ecgnet.core.errors import EcgnetError
from ecgnet.core.spans import Spans
from ecgnet.data.annotations import Annotations
from ecgnet.data.databases import record_path


def read_annotations(record: str, path: Path, convention: str) -> tuple[Analysis, Spans]:
    """Read an annotation file that belongs to a database record on disk.

    Returns
    -------
    analysis
        The file's beats, classed by `convention`, and its unreadable and fibrillating stretches.
    flutter
        Its stretches of ventricular flutter, whose marks are left out of the beats.
    """
    if convention not in CONVENTIONS:
        raise EcgnetError(f"No convention {convention!r}. Choose from {', '.join(CONVENTIONS)}.")
    header = wfdb.rdheader(str(record_path(record)))
    fs, length = float(header.fs), header.sig_len
    marks = Annotations.read(path, fs, length)
    if marks.own_fs and not np.isclose(marks.own_fs, fs):
        raise EcgnetError(
            f"{path} counts samples at {marks.own_fs:g} Hz, but {record} is at {fs:g} Hz. "
            "Write the annotations at the record's own rate."
        )
    samples = marks.samples
    if (np.diff(samples, prepend=0) < 0).any() or samples.max(initial=0) > length + fs:
        raise EcgnetError(
            f"{path} has marks out of order or beyond the end of {record}. "
            "Check that it is a WFDB annotation file of that record."
        )
    analysis = Analysis(
        name=record.partition("/")[2],
        fs=fs,
        length=length,
        leads=tuple(header.sig_name),
        beats=marks.beats(convention),
        unreadable=marks.unreadable(),
        fibrillation=marks.rhythms()["AF"],
        model=f"annotator {path.suffix[1:]}",
    )
    return analysis, marks.flutter()


def read_reference(record: str, convention: str) -> tuple[Analysis, Spans]:
    """Read the cardiologists' beat labels of a record, as `read_annotations` does."""
    path = record_path(record).with_suffix(".atr")
    if not path.is_file():
        raise EcgnetError(
            f"{record} has no beat labels at {path}. Every record of mitdb and svdb has them, "
            "once `ecgnet download` has fetched it."
        )
    return read_annotations(record, path, convention)
