"""The context network's probabilities for a sequence of candidate beats."""

import numpy as np

from ecgnet.core import spans
from ecgnet.core.context import MEASURES, TRACE, TRACE_BEFORE
from ecgnet.core.preprocessing import Floats
from ecgnet.core.spans import Spans
from ecgnet.core.tables import Table
from ecgnet.inference.decoding import sigmoid
from ecgnet.inference.session import Model

_QRS = slice(TRACE_BEFORE - 24, TRACE_BEFORE + 28, 4)


def rr_intervals(samples: Table, fs: float, blind: Spans) -> Floats:
    """Return the seconds since the beat before; 0 for the first, and across a blind stretch."""
    before = np.r_[samples[:1], samples[:-1]]
    return ((samples - before) / fs * ~spans.overlaps(blind, before, samples)).astype(np.float32)


def predict(model: Model, beats: Table, views: Floats, intervals: Floats) -> Table:
    """Return a row for each beat: `classes`, that it is `real`, and each of the model's findings.

    The row ends in `alike`, the correlation of the beat's QRS with that of the beat before.
    """
    count = len(model.classes)
    if model.has_context and len(beats):
        logits = model.classify(views, intervals)
        rest = sigmoid(logits[:, count:])
    else:  # the detector's own logits, in the best lead
        logits = views[np.arange(len(beats)), beats["lead"], TRACE + len(MEASURES) :]
        rest = np.repeat(beats["confidence"][:, None], 1 + len(model.findings), axis=1)
    logits = logits[:, :count] / model.thresholds.temperature
    odds = np.exp(logits - logits.max(axis=1, keepdims=True))
    values = np.hstack(
        [odds / odds.sum(axis=1, keepdims=True), rest, _alike(views)[:, None]], dtype=np.float32
    )
    fields = [
        ("classes", "f4", (count,)),
        *((name, "f4") for name in ("real", *model.findings, "alike")),
    ]
    return np.ascontiguousarray(values).view(fields)[:, 0]


def _alike(views: Floats) -> Floats:
    shapes = views[:, :, _QRS] - views[:, :, _QRS].mean(axis=2, keepdims=True)
    sizes = np.sqrt(np.einsum("blt,blt->b", shapes, shapes)) + 1e-6
    alike = np.zeros(len(views), np.float32)
    alike[1:] = np.einsum("blt,blt->b", shapes[1:], shapes[:-1]) / (sizes[1:] * sizes[:-1])
    return alike
