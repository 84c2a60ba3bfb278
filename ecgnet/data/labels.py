"""The labels of a record, by its name."""

from ecgnet.core.reference import Reference
from ecgnet.data.datasets import dataset_of
from ecgnet.data.datasets.qtdb import Qt


def load_reference(record: str, wave_annotator: str = "q1c") -> Reference:
    """Read the labels of a record on disk, such as `qtdb/sel100`.

    Classes follow the literature's convention. `wave_annotator` is QTDB's `q1c` or `q2c`.
    """
    source = dataset_of(record)
    if isinstance(source, Qt):
        return source.reference(record, wave_annotator)
    return source.reference(record)
