import numpy as np
import pytest

from ecgnet.core.classes import VEB, N
from ecgnet.evaluation.beats import pair_beats
from ecgnet.evaluation.calibration import beat_outcomes, calibration, calibration_scores


def test_errors_in_opposite_directions_do_not_cancel():
    result = calibration([0.25] * 2 + [0.75] * 2, [1, 1, 0, 0])
    assert (result["confidence"], result["right"], result["ece"]) == (0.5, 0.5, 0.75)
    assert result["brier"] == 0.75**2


def test_true_probabilities_have_next_to_no_error():
    rng = np.random.default_rng(0)
    confidence = rng.random(50_000)
    right = rng.random(50_000) < confidence
    assert calibration(confidence, right)["ece"] < 0.01
    assert calibration(confidence**2, right)["ece"] == pytest.approx(1 / 6, abs=0.01)


def test_certainty_falls_in_the_last_bin_and_no_beats_give_no_figure():
    assert calibration([0, 1], [0, 1])["bins"]["beats"] == [1, *[0] * 8, 1]
    assert np.isnan(calibration([], [])["ece"])


def test_a_beat_is_right_only_if_it_is_real_and_rightly_classed(databases):
    databases.add("mitdb/101", [(100, "N"), (200, "N"), (300, "V"), (400, "N")])
    analysis = databases.found([900, 100, 200, 300], [N, N, VEB, VEB])
    analysis.beats["confidence"] = [0.125, 1, 0.5, 0.75]
    outcomes = beat_outcomes(pair_beats("mitdb/101", analysis, "literature"), analysis)
    assert outcomes[["confidence", "right"]].tolist() == [(1, 1), (0.5, 0), (0.75, 1), (0.125, 0)]
    assert calibration_scores(outcomes)["ectopic"]["ece"] == 0.375
