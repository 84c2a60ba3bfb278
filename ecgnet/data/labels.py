"""The labels of a record, by its name."""

from ecgnet.core.reference import Reference
from ecgnet.data.datasets import dataset_of
from ecgnet.data.datasets.qtdb import Qt


def load_reference(record: str, wave_annotator: str = "q1c") -> Reference:
    """Read the labels of a record on disk. Positions are its sample indices.

    Parameters
    ----------
    record
        Such as `mitdb/208`. Its beats are classified by the literature's convention.
    wave_annotator
        For a record of QTDB, `q1c` or `q2c`.

    Examples
    --------
    >>> load_reference("mitdb/208").beats["sample"]  # doctest: +SKIP
    """
    source = dataset_of(record)
    if isinstance(source, Qt):
        return source.reference(record, wave_annotator)
    return source.reference(record)
