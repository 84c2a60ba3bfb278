"""Databases of labels alone, as rhythms to transfer to other patients' beats."""

import numpy as np

from ecgnet.core import spans
from ecgnet.core.preprocessing import RATE
from ecgnet.data.augment.lending import Lender, lenders_of
from ecgnet.data.datasets import dataset_of


def timing_lenders(record: str) -> dict[str, list[Lender]]:
    """Return the rhythms that a record such as `ltafdb/00` has to lend."""
    data = dataset_of(record)
    reference = data.reference(record)
    samples = reference.beats["sample"]
    known, inside = (
        spans.contains(stretches.get("AF", spans.as_spans()), samples)
        for stretches in (reference.rhythm_spans, reference.rhythms)
    )
    peaks = samples * RATE / data.fs(record)
    return lenders_of(peaks, reference.beats["label"], np.where(known, inside, np.nan))
