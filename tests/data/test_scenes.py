"""Rhythms that are drawn from a model of the heart, and their labels."""

import numpy as np
import pytest

from ecgnet.core import spans
from ecgnet.core.classes import SVEB, VEB, N, P, Q
from ecgnet.core.preprocessing import RATE
from ecgnet.core.rhythms import RHYTHM_TABLE, RHYTHMS
from ecgnet.data.augment import drawing
from ecgnet.data.augment.heart import Heart
from ecgnet.data.augment.material import isolated_vebs, veb_at
from ecgnet.data.augment.noise import NoiseBank
from ecgnet.data.augment.scenes import SCENES
from ecgnet.data.simulator import simulate
from ecgnet.data.windows.batches import finding_targets
from ecgnet.data.windows.tracks import KIND, LABEL, PEAK, make_track

RHYTHM_OF = {
    "svt": "SVT",
    "vt": "VT",
    "ivr": "IVR",
    "junctional": "junctional",
    "ear": "EAR",
    "second_degree": "AVB",
    "complete_block": "AVB",
    "fibrillation": "AF",
    "flutter": "AF",
}


@pytest.fixture(scope="module")
def draw():
    view, with_vebs = (make_track("a", *simulate(30, veb=veb)).views[0] for veb in (0, 0.2))
    patient, bank = drawing.lend(view), NoiseBank()
    donor = veb_at(with_vebs, isolated_vebs(with_vebs)[0])

    def drawn(name, seed):
        rng = np.random.default_rng(seed)
        return drawing.draw(patient, SCENES[name], 7680, (donor, donor), False, bank, rng)

    return drawn


@pytest.mark.parametrize("name", SCENES)
def test_a_scene_has_its_own_rhythm_alone_with_the_labels_that_it_permits(draw, name):
    seen = set()
    for seed in range(6):
        window = draw(name, seed)
        beats = window.marks[window.beats]
        findings = finding_targets(window.flags_at(beats[:, PEAK]))
        for rhythm in RHYTHM_TABLE:
            inside = findings[rhythm.name] == 1
            seen |= {rhythm.name} if inside.any() else set()
            assert set(beats[inside, LABEL]) - {-1} <= set(rhythm.labels)
        heights = np.abs(window.signal[0, beats[:, PEAK].astype(int)])
        assert np.median(heights) > 3 * np.median(np.abs(window.signal)) or name in ("vt", "svt")
        assert set(beats[:, LABEL]) <= {-1, N, SVEB, VEB} or (
            name == "paced" and Q in beats[:, LABEL]
        )
    assert seen == {RHYTHM_OF.get(name, "VT" if name == "paced" else None)} - {None}


def test_marked_p_waves_lie_where_they_were_drawn(draw):
    window = draw("complete_block", 0)
    peaks = window.marks[window.marks[:, KIND] == P, PEAK].astype(int)
    beats = window.marks[window.beats, PEAK].astype(int)
    alone = peaks[~spans.contains(spans.merge(beats[:, None] + [-40, 130]), peaks)]
    assert len(peaks) > len(beats)
    assert len(alone) > 5
    assert (window.signal[0, alone] - window.signal[0, alone - 18] > 0.03).all()


@pytest.mark.parametrize("wenckebach", [True, False])
def test_only_wenckebach_lengthens_the_pr_before_a_dropped_beat(wenckebach):
    heart = Heart(np.random.default_rng(0), cycle=0.8, pr=0.15)
    heart.block(20, iter(lambda: 3, 0), 1, wenckebach)
    p_waves = np.array([time for time, _ in heart.p_waves])
    conducted = np.delete(p_waves, np.s_[3::4])
    pr = (np.array([beat.time for beat in heart.beats]) - conducted)[:-1].reshape(-1, 3)
    assert ((pr[:, 2] - pr[:, 0] > 0.02) == wenckebach).all()
    assert {beat.kind for beat in heart.beats[3:]} == {"wenckebach" if wenckebach else "high_grade"}


@pytest.mark.parametrize("name", ["svt", "vt", "ivr", "junctional", "ear"])
def test_each_run_has_the_rate_of_its_definition(name):
    for seed in range(20):
        heart = Heart(np.random.default_rng(seed), cycle=0.8, pr=0.15)
        SCENES[name](heart, 30)
        inside = np.array([beat.rhythm == RHYTHMS.index(RHYTHM_OF[name]) for beat in heart.beats])
        intervals = np.diff([beat.time for beat in heart.beats])[inside[1:] & inside[:-1]]
        assert (np.median(intervals) < 0.6) == (name in ("svt", "vt"))


def test_only_sinus_rhythm_with_marked_p_waves_lends_its_shapes():
    assert drawing.lend(make_track("a", *simulate(30, fibrillation=True)).views[0]) is None
    patient = drawing.lend(make_track("a", *simulate(30, heart_rate=60)).views[0])
    assert patient.cycle == pytest.approx(1, abs=0.05)
    assert 0.1 < patient.pr < 0.2
    assert patient.p_wave.shape[1] < 0.2 * RATE


def test_a_spike_that_does_not_capture_is_drawn_but_is_no_beat(draw, monkeypatch):
    def scene(heart, seconds):
        heart.sinus(5)
        heart.lose_capture(4, 1.0)
        heart.sinus(seconds)

    monkeypatch.setitem(SCENES, "lost", scene)
    window = draw("lost", 0)
    beats = window.marks[window.beats]
    (row,) = np.flatnonzero(beats[:, LABEL] == Q)
    before, paced = beats[row - 1 : row + 1, PEAK].astype(int)
    assert paced - before == pytest.approx(5 * RATE, abs=1)
    cycles = window.signal[0, paced - 4 * RATE - 100 :][: 4 * RATE].reshape(4, RATE)
    assert (np.ptp(cycles[:, 70:100], axis=1) > 3 * np.ptp(cycles[:, 120:150], axis=1)).all()


def test_a_blocked_interval_is_labelled_with_the_beat_that_ends_it(draw, monkeypatch):
    def scene(heart, seconds):
        heart.sveb = heart.veb = 0
        heart.sinus(10)
        heart.block(0, iter([2]), 1, False)
        heart.sinus(seconds)

    monkeypatch.setitem(SCENES, "one drop", scene)
    window = draw("one drop", 0)
    peaks = window.marks[window.beats, PEAK]
    row = np.diff(peaks).argmax()
    times = np.r_[peaks[row : row + 2, None] + [30, -30], [peaks[row + 1] + [0, 40]]]
    blocked = finding_targets(window.flags_at(times))["AVB"]
    assert blocked.tolist() == [[1, 0], [0, 1], [1, 0]]


def test_a_long_sinus_tachycardia_may_lose_its_p_waves_but_only_while_it_is_fast():
    shares = []
    for seed in range(12):
        heart = Heart(np.random.default_rng(seed), cycle=0.9, pr=0.15)
        SCENES["exercise"](heart, 200)
        times = np.array([beat.time for beat in heart.beats])
        has_p = np.diff(np.searchsorted([time for time, _ in heart.p_waves], times)) > 0
        assert has_p[np.diff(times) > 0.8][1:].all()
        shares.append(has_p.mean())
    assert min(shares) < 0.6
    assert max(shares) == 1
