"""A gzip file, or a ZIP archive of one recording."""

from dataclasses import replace
from pathlib import Path

from ecgnet.core.errors import EcgnetError
from ecgnet.core.recording import Recording
from ecgnet.io.channels import Lead
from ecgnet.io.readers.formats import GZIP, ZIP, find_format, open_recording
from ecgnet.io.search import search_archive
from ecgnet.io.unpacking import gunzip, member_path, open_unpacked, unzip


def read_gzip(path: Path, fs: float | None, lead: Lead) -> Recording:
    """Open whatever a gzip file holds."""

    def open_in(folder: Path) -> Recording:
        file, notes = gunzip(path, folder)
        if find_format(file) in (GZIP, ZIP):
            raise EcgnetError(f"{path.name} holds another archive. Unpack it first.")
        recording = open_recording(file, fs, lead)
        return replace(recording, warnings=(*notes, *recording.warnings))

    return open_unpacked(path, open_in)


def read_zip(path: Path, fs: float | None, lead: Lead) -> Recording:
    """Open an archive's only recording. The command line treats one with more as a folder."""
    packed, _ = search_archive(path)
    if not packed:
        raise EcgnetError(f"There is no recording in {path.name}. Check what was packed.")
    if len(packed) > 1:
        raise EcgnetError(
            f"{path.name} holds {len(packed):,} recordings. Use `ecgnet analyze`, which takes an "
            "archive as a folder, or unpack it and give one of them."
        )
    members = packed[0].members

    def open_in(folder: Path) -> Recording:
        unzip(path, members, folder)
        return open_recording(folder / member_path(members[0]), fs, lead)

    return open_unpacked(path, open_in)
