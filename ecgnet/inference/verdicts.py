"""From candidate beats to classed beats and episodes of fibrillation."""

import numpy as np
from numpy.typing import NDArray

from ecgnet.core import spans
from ecgnet.core.classes import SVEB, N
from ecgnet.core.context import MEASURES, TRACE
from ecgnet.core.moving import moving_sum
from ecgnet.core.preprocessing import Floats
from ecgnet.core.spans import Spans
from ecgnet.core.tables import ABSENT, Table
from ecgnet.inference.decoding import sigmoid
from ecgnet.inference.session import Model

REAL, FIBRILLATING = -2, -1
"""A verdict's last columns. Before them stands the probability of each class."""

_SMOOTHING = 7  # beats on either side
_SHORTEST_EPISODE = 12  # beats, unless the episode is all that there is to see


def rr_intervals(samples: Table, fs: float, blind: Spans) -> Floats:
    """Return the seconds since the beat before; 0 for the first, and across a blind stretch."""
    before = np.r_[samples[:1], samples[:-1]]
    return ((samples - before) / fs * ~spans.overlaps(blind, before, samples)).astype(np.float32)


def judge(model: Model, beats: Table, views: Floats, intervals: Floats) -> Floats:
    """Return a verdict for each beat of a sequence, as probabilities."""
    count = len(model.classes)
    if model.has_context and len(beats):
        logits = model.judge(views, intervals)
        rest = sigmoid(logits[:, REAL:])
    else:  # the detector's own opinion, in the best lead
        logits = views[np.arange(len(beats)), beats["lead"], TRACE + len(MEASURES) :]
        rest = np.column_stack([beats["confidence"], np.zeros(len(beats))])
    logits = logits[:, :count] / model.thresholds.temperature
    odds = np.exp(logits - logits.max(axis=1, keepdims=True))
    return np.hstack([odds / odds.sum(axis=1, keepdims=True), rest], dtype=np.float32)


def fibrillating(verdicts: Floats, least: float) -> NDArray[np.bool_]:
    """Tell which beats lie in an episode of fibrillation or flutter."""
    if not len(verdicts):
        return np.zeros(0, bool)
    episodes = spans.runs(moving_sum(verdicts[:, FIBRILLATING] - least, _SMOOTHING) > 0)
    shortest = max(min(_SHORTEST_EPISODE, len(verdicts)), 5)  # fewer beats show no rhythm
    return spans.contains(episodes[np.diff(episodes)[:, 0] >= shortest], np.arange(len(verdicts)))


def label(beats: Table, verdicts: Floats, inside: NDArray[np.bool_]) -> None:
    """Class the beats in place. Those `inside` fibrillation have no P wave and are no SVEB."""
    odds = verdicts[:, :REAL].copy()
    if odds.shape[1] > 2:  # with two classes, the second is every abnormal beat
        odds[inside, N] += odds[inside, SVEB]
        odds[inside, SVEB] = 0
    beats["label"] = odds.argmax(axis=1)
    beats["confidence"] = np.minimum(odds.max(axis=1) * verdicts[:, REAL], 1)
    for point in ("p_on", "p_peak", "p_off"):
        beats[point][inside] = ABSENT


def episodes(samples: Table, inside: NDArray[np.bool_], fs: float, length: int) -> Spans:
    """Return the runs of beats `inside` as spans that reach half an interval on, 1 s at most."""
    first, last = spans.runs(inside).T
    bounds = np.r_[0, (samples[1:] + samples[:-1]) // 2, length]
    starts = np.maximum(bounds[first], samples[first] - round(fs))
    return spans.merge(
        np.column_stack([starts, np.minimum(bounds[last], samples[last - 1] + round(fs))])
    )
