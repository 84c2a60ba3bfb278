"""LabChart's text export, in which each block has a header of its own."""

from pathlib import Path

from ecgnet.core.recording import Recording
from ecgnet.io.channels import Lead
from ecgnet.io.readers.text.blocks import read_blocks
from ecgnet.io.readers.text.devices.labchart import FIRST_KEY, onset_s
from ecgnet.io.readers.text.reader import read_text


def read_labchart_text(path: Path, fs: float | None, lead: Lead) -> Recording:
    """Open every block, each at the time that its header gives."""
    return read_blocks(path, FIRST_KEY, lambda block: read_text(block, fs, lead), onset_s)
