"""The labels that come with a WFDB record, to show beside the result."""

from dataclasses import replace

import numpy as np

from ecgnet.core.analysis import Analysis
from ecgnet.core.reference import Reference
from ecgnet.data.annotations import Annotations
from ecgnet.data.labels import load_reference
from ecgnet.io.readers.wfdb.header import Header
from ecgnet.io.readers.wfdb.record import read_wfdb


def read_reference(record: str, header: Header, analysis: Analysis) -> Reference:
    """Return a database record's labels, or else the beats of the `.atr` beside `header`."""
    if record:
        reference, names = load_reference(record), [signal.name for signal in header.signals]
        if not len(reference.waves):  # the rest is the same in every lead, whatever their names
            return reference
        return _for_leads(reference, [names.index(lead) for lead in analysis.leads])
    marks = Annotations.read(header.path.with_suffix(".atr"), analysis.fs, analysis.length)
    if header.fs:
        # Annotations count frames, or ticks of their own, and a lead may have several samples each.
        own_rate = read_wfdb(header.path, None, analysis.leads[0]).fs
        ratio = own_rate / (marks.own_fs or header.fs)
        marks = replace(marks, samples=np.round(marks.samples * ratio).astype(np.int64))
    return marks.reference()


def _for_leads(reference: Reference, leads: list[int]) -> Reference:
    """Keep the waves of `leads`, numbered as they are in the analysis."""
    parts = [reference.waves[reference.waves["lead"] == lead] for lead in leads]
    for index, part in enumerate(parts):
        part["lead"] = index
    spans = {
        (leads.index(lead), kind): known
        for (lead, kind), known in reference.wave_spans.items()
        if lead in leads
    }
    return replace(reference, waves=np.concatenate(parts), wave_spans=spans)
