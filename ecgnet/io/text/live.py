"""Moved."""

from ecgnet.io.readers.text.live import read_live

__all__ = ["read_live"]
