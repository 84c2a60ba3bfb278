"""The slow reference."""

import numpy as np
import torch

from ecgnet.core.tensors import TRACE, USUAL, USUAL_REACH
from ecgnet.export.standalone import traceable
from ecgnet.inference.rhythm.usual import with_usual

QRS_LIKENESS, TIMING = 7, 9  # columns of the comparison
TIME = np.arange(TRACE) - 80


def beats(count, run=slice(0)):
    """Sinus beats with a P wave, and a run of fast ones with another QRS and none."""
    views = np.zeros((count, 1, TRACE + 5), np.float32)
    views[..., :TRACE] = np.exp(-((TIME / 4) ** 2)) + np.random.default_rng(0).normal(
        0, 0.01, TRACE
    )
    views[..., TRACE:] = 1, 1, 0.15, 0.09, 0
    intervals = np.full(count, 0.9, np.float32)
    views[run, 0, :TRACE] = -np.exp(-((TIME / 9) ** 2))
    views[run, 0, TRACE + 1], intervals[run] = 0, 0.4
    return views, intervals


def test_the_usual_beat_stays_the_sinus_beat_through_a_run_that_outnumbers_it():
    compared = with_usual(*beats(900, slice(100, 800)))[:, 0, -USUAL:]
    assert compared[50, QRS_LIKENESS] > 0.9 > -0.5 > compared[450, QRS_LIKENESS]
    assert compared[450, TIMING] < -1.5 < 0 < compared[50, TIMING] < 0.5


def test_it_reaches_so_far_and_no_farther():
    views, intervals = beats(USUAL_REACH + 200, slice(20))
    whole, cut = with_usual(views, intervals), with_usual(views[20:], intervals[20:])
    np.testing.assert_allclose(whole[-150:], cut[-150:], atol=1e-4)
    assert not np.allclose(whole[500], cut[480], atol=1e-4)


def test_a_lead_that_shows_nothing_stays_empty():
    views, intervals = beats(40)
    views[10:20] = 0
    assert not with_usual(views, intervals)[10:20].any()


def test_pytorch_gives_the_same():
    inputs = beats(300, slice(100, 200))
    tensors = with_usual(*map(torch.from_numpy, inputs), traceable)
    np.testing.assert_allclose(tensors, with_usual(*inputs), atol=2e-3)


def test_the_middle_of_a_run_shows_whether_its_rate_was_reached_by_a_leap():
    views, leap = beats(900, slice(100, 800))
    ramp = np.interp(np.arange(900), [50, 150, 750, 850], [0.9, 0.4, 0.4, 0.9]).astype("f")
    leap[20:80:5] = 0.58  # early beats are no steady rate
    for intervals, expected in ((ramp, [True, False]), (leap, [False, True])):
        way_up = with_usual(views, intervals)[:, 0, -2:]
        assert (way_up[450] > 1).tolist() == expected
        assert not way_up[10].any()
