"""Readers of recordings and writers of results."""

from ecgnet.io.arrays import from_array
from ecgnet.io.readers.formats import open_recording

__all__ = ["from_array", "open_recording"]
