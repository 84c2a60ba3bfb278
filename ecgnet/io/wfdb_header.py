"""Moved."""

from ecgnet.io.readers.wfdb.header import Header, read_header

__all__ = ["Header", "read_header"]
