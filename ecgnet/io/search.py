"""Finding the recordings in a folder."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from ecgnet.core.errors import EcgnetError
from ecgnet.io.readers.formats import SUFFIXES
from ecgnet.io.readers.wfdb.record import record_files

_PAPERWORK = re.compile(
    r"(readme|licen[sc]e|changelog|changes|records|annotators|(sha\d+|md5)sums)(\.txt|\.md)?"
    r"|manifest\.csv|.*\.corrections\.json|.*\.(beats|episodes)\.csv",
    re.I,
)
_RESULT_SIGNATURES = {
    ".csv": (b"sample,time_s,label,confidence,", b"name,input,status,error,"),
    ".json": (b'"format": "ecgnet-result"',),
    ".ecgnet": (b"## time resolution",),
    ".html": (b'name="generator" content="ecgnet',),
}
_START_BYTES = 1024


@dataclass(frozen=True)
class Found:
    """What a folder holds.

    Attributes
    ----------
    recordings
        The file to open for each recording, in the order of their paths.
    passed_over
        Files of no known kind that belong to no recording.
    unreadable
        Each folder that could not be searched, and the reason.
    """

    recordings: list[Path] = field(default_factory=list)
    passed_over: list[Path] = field(default_factory=list)
    unreadable: list[tuple[Path, str]] = field(default_factory=list)


def find_recordings(folder: str | os.PathLike[str]) -> Found:
    """Search a folder and those in it.

    A WFDB record counts once. Hidden files, paperwork, label files, `manifest.csv`, corrections
    and ecgnet's own results are left out.
    """
    found = Found()
    visited = set()

    def note(error: OSError) -> None:
        found.unreadable.append((Path(error.filename), str(error.strerror)))

    for root, folders, names in os.walk(Path(folder).absolute(), onerror=note, followlinks=True):
        if (real := os.path.realpath(root)) in visited:
            folders.clear()
            continue
        visited.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith((".", "__")))
        files = [
            Path(root, name)
            for name in sorted(names)
            if not name.startswith((".", "~$")) and not _PAPERWORK.fullmatch(name)
        ]
        parts = _record_parts(files)
        files = [file for file in files if file not in parts and not is_result(file)]
        taken = [file for file in files if file.suffix.lower() in {".dat", *SUFFIXES}]
        stems = {file.stem for file in taken}
        found.recordings.extend(taken)
        found.passed_over.extend(file for file in files if file.stem not in stems)
    return found


def is_result(path: Path) -> bool:
    """Tell whether ecgnet wrote this file."""
    signatures = _RESULT_SIGNATURES.get(path.suffix.lower(), ())
    if not signatures or not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            start = file.read(_START_BYTES)
    except OSError:
        return False
    return any(signature in start for signature in signatures)


def _record_parts(files: list[Path]) -> set[Path]:
    """Return the signal files and segments of the WFDB records among `files`."""
    headers = [file for file in files if file.suffix.lower() == ".hea" and file.is_file()]
    parts = {file.with_suffix(".dat") for file in headers}
    for header in headers:
        with suppress(EcgnetError, OSError):  # it will be reported when it is opened
            parts.update(record_files(header)[1:])
    return parts
