"""Which records train, validate and test, and which patient each comes from."""

from ecgnet.data.datasets import dataset
from ecgnet.data.datasets.mitdb import PACED
from ecgnet.data.datasets.registry import patient

__all__ = ["PACED", "patient", "records"]


def records(database: str, part: str) -> list[str]:
    """Return the records, such as `mitdb/101`, in one of a data set's `PARTS`."""
    return dataset(database).records(part)
