"""Opening a delimited text file."""

from pathlib import Path

from ecgnet.core.recording import Recording
from ecgnet.io.channels import Lead
from ecgnet.io.readers.text.body import read_body
from ecgnet.io.readers.text.encoding import open_text
from ecgnet.io.readers.text.layout import HEAD_CHARACTERS, find_layout
from ecgnet.io.readers.text.rows import find_rows, read_rows
from ecgnet.io.readers.text.spool import Spool
from ecgnet.io.table import Columns, from_columns


def read_text(path: Path, fs: float | None, lead: Lead) -> Recording:
    """Parse the chosen leads and the best time column of a text file."""
    with open_text(path) as file:
        head = file.read(HEAD_CHARACTERS)
        whole = len(head) < HEAD_CHARACTERS
        lines = head.split("\n")
        file.seek(0)
        if along := find_rows(lines, whole):
            return from_columns(read_rows(file, *along, path.name), path, fs, lead)
        layout = find_layout(lines if whole else lines[:-1], path.name)

        def load(leads: list[int], clock: int | None) -> list[Spool]:
            fields = [layout.fields[index] for index in (*leads, clock) if index is not None]
            return read_body(file, layout, fields, clock is not None, path.name)

        channels = [field.channel for field in layout.fields]
        heads = [field.head for field in layout.fields]
        return from_columns(Columns(channels, heads, load, layout.fs), path, fs, lead)
