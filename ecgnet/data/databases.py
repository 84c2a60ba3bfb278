"""Where the public databases lie on disk."""

from pathlib import Path

from ecgnet.data.datasets import databases
from ecgnet.data.datasets.physionet import database_dir

__all__ = ["DATABASES", "database_dir", "record_path"]

DATABASES = databases()


def record_path(record: str) -> Path:
    """Return where a record such as `mitdb/208` lies, without an extension. It may be absent."""
    return DATABASES[record.partition("/")[0]].path(record)
