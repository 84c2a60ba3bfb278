"""Databases of labels alone, as rhythms to transfer to other patients' beats."""

import numpy as np

from ecgnet.core import spans
from ecgnet.core.preprocessing import RATE
from ecgnet.data.augment.rr_transfer import RrSeries, series_of
from ecgnet.data.datasets import dataset_of


def timing_series(record: str) -> dict[str, list[RrSeries]]:
    """Return the RR series of a record such as `ltafdb/00`, by kind of rhythm."""
    data = dataset_of(record)
    reference = data.reference(record)
    samples = reference.beats["sample"]
    known, inside = (
        spans.contains(stretches.get("AF", spans.as_spans()), samples)
        for stretches in (reference.rhythm_spans, reference.rhythms)
    )
    peaks = samples * RATE / data.fs(record)
    return series_of(peaks, reference.beats["label"], np.where(known, inside, np.nan))
