"""Dangerous findings that may be something else."""

import numpy as np
import pytest

from ecgnet.analysis import Analysis
from ecgnet.core.rhythms import AF, ASYSTOLE, SVT, VF, VT, join_episodes, new_episodes
from ecgnet.core.tables import new_beats
from ecgnet.inference.checks import doubts

FS = 100
BEFORE, FAST = np.arange(50, 1000, 80), np.arange(1020, 2000, 40)


def doubted(samples, rhythm, stop=2000, leads=("II",)):
    episodes = join_episodes([new_episodes(rhythm, [1000, stop])])
    analysis = Analysis("a", FS, 50_000, leads, new_beats(samples), rhythms=episodes)
    doubts.add_doubts(analysis)
    (doubt,) = analysis.episodes["doubt"]
    warnings = list(doubts.doubt_warnings(analysis))
    assert [doubt in each and "at 10.0 s" in each for each in warnings] == [True] * bool(doubt)
    return doubt


def test_a_vt_or_vf_is_doubted_only_with_no_other_rhythm_in_the_recording():
    assert doubted(FAST, VT) == doubts.NO_ONSET
    assert doubted(FAST, VT, stop=1200) == doubts.NO_ONSET
    assert not doubted(np.r_[900, FAST], VT, stop=1200)
    assert doubted([], VF) == doubts.NO_BEAT
    assert not doubted(np.r_[BEFORE, FAST], VT)
    assert not doubted(BEFORE, VF)


@pytest.mark.parametrize(
    ("stop", "interval", "doubt"),
    [(30_000, 85, doubts.LEAD_OFF), (30_000, 200, ""), (4000, 85, "")],
)
def test_a_standstill_of_minutes_before_the_same_rhythm_is_a_lead_off(stop, interval, doubt):
    after = stop + 10 + interval * np.arange(20)
    assert doubted(np.r_[BEFORE, after], ASYSTOLE, stop) == doubt


def test_a_standstill_that_ends_the_recording_stands():
    assert not doubted(BEFORE, ASYSTOLE, 50_000)


def test_another_sensors_name_casts_doubt_on_what_is_dangerous_unless_an_ecg_is_beside_it():
    assert doubted(BEFORE, VF, leads=("EEG Fpz-Cz",)) == doubts.OTHER_SENSOR
    assert not doubted(BEFORE, VF, leads=("PLETH", "II"))
    assert not doubted(FAST, AF, leads=("PLETH",))


@pytest.mark.parametrize(
    ("qrs_samples", "rhythm", "warned"), [(14, SVT, True), (9, SVT, False), (14, VT, False)]
)
def test_a_wide_tachycardia_that_is_not_called_vt_gets_a_warning(qrs_samples, rhythm, warned):
    beats = new_beats(np.r_[BEFORE, FAST])
    beats["qrs_on"], beats["qrs_off"] = beats["sample"] - 4, beats["sample"] - 4 + qrs_samples
    analysis = Analysis("a", FS, 3000, ("II",), beats, rhythms=new_episodes(rhythm, [1000, 2000]))
    assert ["may be one" in each for each in doubts.wide_tachycardia_warnings(analysis)] == [
        True
    ] * warned
