"""The slow reference: how each beat differs from the patient's usual one, over many minutes.

The context network compares a beat with its neighbours, which inside a long run are all like it.
The usual beat is a mean in which slow, clean beats with a P wave count most, so it stays the sinus
beat through minutes of a tachycardia. Arrays are (beats, leads, channels).
"""

from types import ModuleType
from typing import Any

import numpy as np

from ecgnet.core import sequence_ops
from ecgnet.core.tensors import MEASURES, SEGMENTS, TRACE, USUAL_REACH, shape_basis

_BASIS = shape_basis()
_SIZES = np.array([len(points) for points in SEGMENTS])
_BY_SEGMENT = np.repeat(np.diag(1 / _SIZES), _SIZES, axis=0).astype(np.float32)  # takes their means

_INTERVALS_S = (0.15, 1.5)  # beyond which an interval counts as that long
_WITHOUT_P = 0.15  # the weight of a beat with no P wave, beside 1 more for a sure one
_LARGEST_STEP = 0.15  # of the log interval, so that a few early beats do not set the variability
_LEAST_STEP, _LEAST_POWER = 0.01, 1e-5
_MANY_BEATS = 128  # more than these tell no more of how much there was to see

_BIN = 0.1  # of the log interval, in a histogram of the steady beats
_BINS = np.arange(np.log(0.25), np.log(_INTERVALS_S[1]), _BIN, dtype=np.float32)
_STEADY_STEP = 0.08  # of the log interval. A beat with a larger one is not steady at all
_SOME_BEATS = 4  # that show a steady rate
_FAR = (0.3, 0.5)  # between these gaps in the log interval, a rate becomes far above the usual one


def with_usual(views: Any, intervals: Any, ops: ModuleType = sequence_ops) -> Any:
    """Return views that end in `USUAL` more numbers, given the RR intervals (beats,) in s."""
    qrs, p, pr_s, qrs_s, noise = (
        views[..., TRACE + at : TRACE + at + 1] for at in range(len(MEASURES))
    )
    present = ops.as_floats(qrs > 0)
    known = ops.as_floats(intervals > 0)[:, None, None] * present
    interval = intervals.clip(*_INTERVALS_S)[:, None, None] * present + (1 - present)
    timing = ops.log(interval)
    step = (timing - ops.earlier(timing)) * known * ops.earlier(known)

    by_segment = ops.constant(_BY_SEGMENT)

    def power(shapes: Any) -> Any:
        return (shapes * shapes) @ by_segment + _LEAST_POWER

    shape = views[..., :TRACE] @ ops.constant(_BASIS)
    unrest = ops.log(power(shape - ops.earlier(shape)))
    columns = [timing, abs(step).clip(0, _LARGEST_STEP), p, p * pr_s, qrs_s, unrest, shape]
    weight = known * qrs * interval * interval * (_WITHOUT_P + p) / (1 + noise)
    weighted = ops.concat([present, weight, weight * ops.concat(columns, -1)], -1)
    totals = ops.moving_total(weighted, USUAL_REACH)
    means = totals[..., 2:] / (totals[..., 1:2] + 1e-3)
    usual_timing, usual_step, usual_p, usual_pr, usual_qrs_s = (
        means[..., at : at + 1] for at in range(5)
    )
    usual_unrest, usual = means[..., 5 : 5 + len(SEGMENTS)], means[..., 5 + len(SEGMENTS) :]

    # The factors bring each number to a size of about 1.
    distance, usual_power = ops.log(power(shape - usual)), power(usual)
    compared = [
        0.4 * (distance - ops.log(usual_power)),
        0.4 * (distance - usual_unrest),
        (shape * usual) @ by_segment / ops.sqrt(power(shape) * usual_power),
        3 * (timing - usual_timing) * known,
        ops.tanh(0.2 * step / (usual_step + _LEAST_STEP)),
        0.7 * ops.log(usual_step + _LEAST_STEP) + 2,
        usual_p,
        ops.tanh(20 * (p * pr_s - p * usual_pr / (usual_p + 0.01))),
        ops.tanh(25 * (qrs_s - usual_qrs_s)),
        10 * usual_qrs_s - 1,
        0.5 * ops.log(totals[..., :1].clip(1, _MANY_BEATS)) - 1.5,
    ]
    compared += _way_up(intervals, usual_timing, ops)
    return ops.concat([views, ops.concat(compared, -1) * present], -1)


def _way_up(intervals: Any, usual_timing: Any, ops: ModuleType) -> list[Any]:
    """Tell whether a rate far above the usual one was reached by degrees, and whether by a leap.

    A sinus tachycardia is steady at every rate on its way, and an SVT or a VT leaps over them. That
    still shows in the middle of a run, whose onset the network cannot see.
    """
    timing = ops.log(intervals.clip(*_INTERVALS_S))[:, None, None]
    steady = (1 - abs(timing - ops.earlier(timing)) / _STEADY_STEP).clip(0, 1)

    def in_bins(values: Any) -> Any:
        return (1 - abs(values - ops.constant(_BINS)) / _BIN).clip(0, 1)

    counts = ops.moving_total(steady * in_bins(timing), USUAL_REACH)
    halfway = (counts * in_bins((timing + usual_timing) / 2)).sum(-1)[..., None]
    passed = ops.tanh(halfway / _SOME_BEATS)
    far = 3 * steady * ((usual_timing - timing - _FAR[0]) / (_FAR[1] - _FAR[0])).clip(0, 1)
    return [far * passed, far * (1 - passed)]
