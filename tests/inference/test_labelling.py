"""From made-up predictions to labels and episodes."""

import numpy as np
import pytest

from ecgnet.core import spans
from ecgnet.core.classes import SVEB, VEB, N, Q
from ecgnet.core.rhythms import RHYTHMS, VF, VT, new_episodes
from ecgnet.core.tables import new_beats
from ecgnet.inference.detection.interface import Thresholds
from ecgnet.inference.rhythm.labelling import label_beats
from ecgnet.inference.rhythm.predictions import BeatSequence
from ecgnet.inference.rhythm.ventricular import SUSPECT, ventricular_episodes

FS = 100
FINDINGS = ("AF", "AVB", "noisy", "SVT", "VT", "IVR", "junctional", "EAR", "flutter", "wenckebach")
ROW = [("classes", "f4", (5,)), *((name, "f4") for name in ("real", *FINDINGS))]


def decoded(intervals, classes=None, beatless=None, breaks=(), odds=(), **columns):
    """`classes` maps a label to its rows, and `odds` pairs rows with probabilities.

    A finding is given as the rows in which it is 1, or as a tuple of rows with their values.
    """
    beats = new_beats(np.rint(np.cumsum(intervals) * FS))
    predictions = np.zeros(len(beats), ROW)
    predictions["classes"][:, N] = predictions["real"] = 1
    for label, rows in (classes or {}).items():
        predictions["classes"][rows] = np.eye(5)[label]
    for rows, probabilities in odds:
        predictions["classes"][rows] = probabilities
    for name, rows in columns.items():
        for part, value in rows if isinstance(rows, tuple) else [(rows, 1)]:
            predictions[name][part] = value
    length = int(beats["sample"][-1]) + FS
    sequence = BeatSequence(beats, predictions, spans.as_spans(breaks), FS, length, RHYTHMS)
    beatless = new_episodes() if beatless is None else beatless
    episodes, _ = label_beats(sequence, beatless, Thresholds(paced=0.9, ectopic=0.45))
    assert (episodes["start"][1:] >= episodes["stop"][:-1]).all()
    return episodes, beats


def labelled(*arguments, **options):
    """Return each episode's rhythm with its first and last rows, and the beats' labels."""
    episodes, beats = decoded(*arguments, **options)
    rows = np.searchsorted(beats["sample"], np.column_stack([episodes["start"], episodes["stop"]]))
    found = [(RHYTHMS[rhythm], *row) for rhythm, row in zip(episodes["rhythm"], rows, strict=True)]
    return found, beats["label"]


LONG_RUN, INSIDE = [0.8] * 20 + [0.4] * 700 + [0.8] * 20, slice(20, 720)


@pytest.mark.parametrize("seen", [slice(20, 24), slice(716, 720)])
@pytest.mark.parametrize(("rhythm", "label"), [("SVT", SVEB), ("VT", VEB)])
def test_a_run_holds_from_either_sure_end_and_gives_its_beats_their_class(rhythm, label, seen):
    found, labels = labelled(LONG_RUN, **{rhythm: ((INSIDE, 0.3), (seen, 1))})
    assert found == [(rhythm, 20, 720)]
    assert np.flatnonzero(labels == label).tolist() == list(range(20, 720))


def test_a_run_that_is_nowhere_sure_does_not_begin_and_one_that_is_unlikely_ends():
    assert not labelled(LONG_RUN, SVT=((INSIDE, 0.6),))[0]
    assert labelled(LONG_RUN, SVT=((INSIDE, 0.05), (slice(20, 50), 1)))[0] == [("SVT", 20, 50)]


def test_an_svt_that_turns_into_a_vt_does_not_hide_it():
    found, _ = labelled(LONG_RUN, SVT=((INSIDE, 0.3), (slice(20, 30), 1)), VT=slice(200, 720))
    assert found == [("SVT", 20, 200), ("VT", 200, 720)]


def test_a_veb_inside_an_svt_keeps_its_class_and_the_svt_holds_beyond_it():
    chances = ((INSIDE, 0.5), (slice(20, 30), 1), ([100], 0))
    found, labels = labelled(LONG_RUN, {VEB: [100]}, SVT=chances)
    assert found == [("SVT", 20, 100), ("SVT", 101, 720)]
    assert labels[100] == VEB


@pytest.mark.parametrize(("rhythm", "rows"), [("junctional", (10, 20)), ("EAR", (11, 19))])
def test_a_slow_rhythm_needs_three_beats_at_100_or_less_and_leaves_them_normal(rhythm, rows):
    found, labels = labelled([0.9] * 40, **{rhythm: slice(10, 20)})
    assert found == [(rhythm, *rows)]
    assert set(labels) == {N}
    assert not labelled([0.5] * 40, **{rhythm: slice(10, 20)})[0]
    assert not labelled([0.9] * 40, **{rhythm: slice(10, 12)})[0]


def test_a_block_outranks_the_ventricular_escape_under_it():
    assert labelled([1.6] * 40, {VEB: slice(10, 20)}, AVB=slice(10, 20))[0] == [("AVB", 10, 20)]


@pytest.mark.parametrize(
    ("rhythm", "kinds"),
    [("AF", ("fibrillation", "flutter")), ("AVB", ("high_grade", "wenckebach"))],
)
def test_each_episode_has_the_kind_of_most_of_its_beats(rhythm, kinds):
    findings = {rhythm: np.r_[10:30, 60:80], kinds[1]: np.r_[10:15, 60:75]}
    assert decoded([0.9] * 100, **findings)[0]["kind"].tolist() == list(kinds)


def test_a_faint_ectopic_beat_is_normal_with_the_confidence_of_that():
    _, beats = decoded([0.8] * 9, odds=[([3], [0.3, 0.4, 0.3, 0, 0]), ([6], [0.2, 0.8, 0, 0, 0])])
    assert np.flatnonzero(beats["label"]).tolist() == [6]
    assert beats["confidence"][[3, 6]] == pytest.approx([0.3, 0.8], abs=1e-3)


def test_a_doubtful_q_stands_only_near_a_plainly_paced_beat():
    doubtful = [([10, 90], [0.3, 0, 0.1, 0, 0.6])]
    assert set(labelled([0.8] * 100, odds=doubtful)[1]) == {N}
    _, labels = labelled([0.8] * 100, {Q: [30]}, odds=doubtful)
    assert np.flatnonzero(labels == Q).tolist() == [10, 30]


def test_block_goes_on_at_a_lower_probability_than_it_needs_to_be_reported():
    likely = (slice(10, 20), 0.3)
    assert not labelled([1.6] * 40, AVB=(likely,))[0]
    assert labelled([1.6] * 40, AVB=(likely, ([14], 0.9)))[0] == [("AVB", 10, 20)]


def test_a_sinus_tachycardia_is_not_made_of_three_false_svebs():
    assert labelled([0.5] * 200, {SVEB: slice(20, 23)})[0] == [("SVT", 20, 23)]


def test_a_gap_cuts_a_run():
    found, _ = labelled(LONG_RUN, breaks=[2010, 2030], VT=INSIDE)
    assert found == [("VT", 20, 30), ("VT", 30, 720)]


def test_a_slow_run_is_idioventricular_and_a_couplet_is_nothing():
    assert labelled([0.7] * 40, {VEB: slice(10, 20)})[0] == [("IVR", 10, 20)]
    assert not labelled([0.4] * 40, {VEB: slice(10, 12)})[0]


def test_a_vt_cuts_atrial_fibrillation_in_which_no_beat_is_an_sveb():
    found, labels = labelled([0.5] * 60, {VEB: slice(30, 34), SVEB: slice(5, 9)}, AF=slice(None))
    assert found == [("AF", 0, 30), ("VT", 30, 34), ("AF", 34, 60)]
    assert SVEB not in labels


def test_nothing_is_reported_in_noise():
    everywhere = slice(None)
    classes = {VEB: slice(30, 34), SVEB: [5]}
    found, labels = labelled(
        [0.5] * 60, classes, AF=everywhere, AVB=[9], SVT=slice(40, 50), noisy=everywhere
    )
    assert not found
    assert set(labels) == {N}


def test_a_rhythm_holds_through_noise_but_does_not_begin_in_it():
    likely, noise = (slice(None), 0.45), slice(20, 40)
    assert not labelled([0.6] * 80, AF=(likely, (slice(26, 34), 1)), noisy=noise)[0]
    found, _ = labelled([0.6] * 80, AF=(likely, (slice(60, 68), 1)), noisy=noise)
    assert found == [("AF", 0, 80)]


def test_blocked_intervals_that_are_close_make_one_episode():
    assert labelled([0.9] * 60, AVB=[10, 13, 40])[0] == [("AVB", 10, 14), ("AVB", 40, 41)]


def test_the_detectors_vt_makes_its_beats_vebs_unless_they_are_plainly_not():
    seen = new_episodes(VT, [1000, 3000], 0.9)
    found, labels = labelled([0.4] * 100, {VEB: slice(24, 74, 2)}, seen)
    assert [rhythm for rhythm, *_ in found] == ["VT"]
    assert set(labels[27:72]) == {VEB}
    assert not labelled([0.4] * 100, beatless=seen)[0]


def test_cells_make_an_episode_only_if_they_are_sure_somewhere():
    cells = np.zeros(120, SUSPECT)
    cells["start"] = np.r_[0:80, 200:240] * 25
    cells["stop"], cells["sustained"] = cells["start"] + 25, 0.6
    cells["probability"] = np.r_[[0.2] * 4, [0.9] * 10, [0.2] * 20, [0.9] * 86]
    cells["sustained"][10], cells["fibrillation"][40:] = 0.9, 1
    episodes = ventricular_episodes(cells, np.zeros(0), spans.as_spans([1500, 1600]), FS, 0.8)
    assert episodes[["rhythm", "start", "stop"]].tolist() == [
        (VT, 100, 1000),
        (VF, 1000, 1500),
        (VF, 1600, 2000),
    ]


def test_vf_goes_on_through_a_short_stretch_with_no_beats():
    cells = np.ones(80, SUSPECT)
    cells["start"] = np.r_[0:40, 60:100] * 25
    cells["stop"] = cells["start"] + 25
    for beats, count in (([], 1), ([1100, 1200, 1300], 2)):
        assert len(ventricular_episodes(cells, np.array(beats), spans.as_spans(), FS, 0.8)) == count
