"""Moved."""

from ecgnet.io.readers.wfdb.record import read_wfdb, record_files

__all__ = ["read_wfdb", "record_files"]
