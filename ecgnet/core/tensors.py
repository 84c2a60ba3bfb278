"""What the detector and the context network tell each other, and what they tell decoding."""

import numpy as np
from numpy.typing import NDArray

from ecgnet.core.rhythms import VF, VT

CELL = 64
"""Network samples for which the detector classifies the rhythm once."""
CELL_RHYTHMS = (VT, VF)
"""The rhythms that the detector finds without using beats. Its class 0 is any other signal."""
AF_ROW = 1 + len(CELL_RHYTHMS)
"""After those classes come the logits of `SIGNS`, of which an earlier model has only the first."""
SIGNS = ("AF", "AVB", "junctional", "SVT", "flutter", "wenckebach")
"""The rhythms and kinds that the detector seeks in one lead, which the context network weighs."""

TRACE_BEFORE, TRACE = 80, 160
"""A view is one beat in one lead. Its first `TRACE` samples start `TRACE_BEFORE` before the QRS."""

SEGMENTS = (range(-76, -18, 4), range(-18, 26, 3), range(26, 78, 6))
"""The points of a trace, from the QRS, that make the shapes of its P wave, QRS and ST-T."""

MEASURES = ("qrs_confidence", "p_confidence", "pr_s", "qrs_s", "noise")
"""These follow the trace. Then come the detector's class logits, and then its features."""

SURROUNDINGS = ("lone_p", "lone_p_lead", "lone_p_timing", "ventricular", "quality", "unrest", "af")
"""These follow the features. A model of format version 1 reads a view without them.

Then come the logits of `SIGNS` after the first, and last `USUAL`. Version 2 reads neither.
"""

USUAL = 19
"""How many numbers compare a beat with the patient's usual one, and end its view."""
USUAL_REACH = 1024
"""The beats on either side that make the usual one: a quarter of an hour at rest."""

SPAN = 32
"""A beat is compared with this many on either side. Sequences are padded to a multiple of it."""

REACH = 5 * SPAN
"""The context network reads no view farther from a beat than this."""


def shape_basis() -> NDArray[np.float32]:
    """Return (TRACE, points), which smooths and thins each of `SEGMENTS`, and removes its mean."""
    time, segments = np.arange(TRACE)[:, None] - TRACE_BEFORE, []
    for points in SEGMENTS:
        weights = np.exp(-0.5 * ((time - np.array(points)) / (0.6 * points.step)) ** 2)
        weights /= weights.sum(axis=0)
        segments.append(weights - weights.mean(axis=1, keepdims=True))
    return np.hstack(segments).astype(np.float32)
