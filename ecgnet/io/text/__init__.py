"""Moved to `ecgnet.io.readers.text`."""
