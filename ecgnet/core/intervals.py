"""RR intervals, and the stretches of a rhythm in which there are none."""

import numpy as np

from ecgnet.core import spans
from ecgnet.core.rhythms import VF, VT, stretches_of
from ecgnet.core.spans import Spans
from ecgnet.core.tables import Table, Values

BEATLESS_VT_S = 0.75
"""A longer wait inside VT is no RR interval: it holds beats that could not be told apart."""


def rr_samples(samples: Table, breaks: Spans) -> Values:
    """Return each beat's distance from the one before, in samples.

    It is NaN for the first beat, and where one of `breaks` might hide a beat.
    """
    before = np.r_[samples[:1], samples[:-1]]
    unknown = (samples <= before) | spans.overlaps(breaks, before, samples)
    return np.where(unknown, np.nan, samples - before)


def beatless_spans(episodes: Table, samples: Table, fs: float) -> Spans:
    """Return where there is a rhythm but no beats to count: VF, and the beatless parts of VT."""
    found = [stretches_of(episodes, VF)]
    if len(tachycardias := stretches_of(episodes, VT)):
        samples = np.ascontiguousarray(samples)
        rows = np.searchsorted(samples, tachycardias)
        waits = without_beats(tachycardias, samples)
        found.append(tachycardias[rows[:, 0] == rows[:, 1]])
        found.append(waits[np.diff(waits)[:, 0] > BEATLESS_VT_S * fs])
    return spans.merge(np.vstack(found))


def without_beats(stretches: Spans, samples: Table) -> Spans:
    """Return the pieces into which the beats at `samples` cut `stretches`."""
    inside = samples[spans.contains(stretches, samples)]
    return spans.subtract(stretches, np.column_stack([inside, inside + 1]))
