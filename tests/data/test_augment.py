from functools import cache

import numpy as np
import pytest

from ecgnet.core import spans
from ecgnet.core.classes import QRS, SVEB, VEB, F, N, P, Q, T
from ecgnet.core.recording import Recording
from ecgnet.core.reference import Reference
from ecgnet.core.rhythms import AF, AVB, SVT, VF, VT
from ecgnet.data.augment import arrest, atrial, impostors, noise, retiming, shapes, waves
from ecgnet.data.augment.material import Material, find_artefacts, find_vf
from ecgnet.data.augment.plans import PLANS, Plan
from ecgnet.data.augment.recipe import Augmentation
from ecgnet.data.simulator import simulate
from ecgnet.data.windows.batches import collate
from ecgnet.data.windows.tracks import (
    IS,
    KIND,
    KNOWN,
    LABEL,
    NO_ECTOPY,
    OFF,
    ON,
    PEAK,
    UNREADABLE,
    make_track,
)


def view(marked=True, **options):
    recording, reference = simulate(61.44, 250, noise=0.002, **options)
    if not marked:
        reference = Reference(reference.beats, reference.beat_spans)
    return make_track("simulated", recording, reference).views[0]


def heights(window):
    """The signal at each beat's mark, as a share of the largest value near it."""
    peaks = np.rint(window.marks[window.beats, PEAK]).astype(int)
    peaks = peaks[(peaks > 20) & (peaks < len(window) - 20)]
    size = np.abs(window.signal[0])
    return size[peaks] / size[peaks[:, None] + np.arange(-20, 20)].max(axis=1)


@cache
def donor():
    return Material().donor(view(False, veb=0.1, heart_rate=60), 1, 1, np.random.default_rng(0))


def retimed(rhythm, seed, stretch=1.0):
    rng = np.random.default_rng(seed)
    return retiming.retime(view(False), PLANS[rhythm], stretch, 12_288, rng, donor())


@pytest.mark.parametrize("rhythm", PLANS)
@pytest.mark.parametrize("seed", range(4))
def test_marks_stay_on_their_beats_when_retimed(rhythm, seed):
    window = retimed(rhythm, seed, 1.1)
    assert len(window.marks) > 10
    assert np.percentile(heights(window), 5) > 0.75
    assert (window.marks[:, LABEL] == SVEB).any() == (rhythm in ("ectopy", "tachy_brady", "svt"))
    assert (window.marks[:, LABEL] == VEB).any() == (rhythm in ("vebs", "vt"))
    assert (window.flags & IS[AF]).any() == (
        rhythm in ("fibrillation", "paroxysms", "atrial_flutter")
    )
    assert (window.flags & IS[VT]).any() == (rhythm == "vt")
    assert (window.flags & IS[AVB]).any() == (rhythm == "block")
    assert (window.flags & IS[SVT]).any() or rhythm != "svt"


@pytest.mark.parametrize("rhythm", ["ectopy", "tachy_brady"])
@pytest.mark.parametrize("seed", range(6))
def test_beats_made_sveb_come_early(rhythm, seed):
    window = retimed(rhythm, seed)
    intervals, labels = np.diff(window.marks[:, PEAK]), window.marks[1:, LABEL]
    assert intervals[labels == SVEB].max() < np.median(intervals[labels == N])


@pytest.mark.parametrize("seed", range(6))
def test_a_blocked_interval_holds_a_p_wave_and_a_pause_none(seed):
    def waves_inside(window, chosen):
        peaks = window.marks[:, PEAK].astype(int)
        pairs = np.column_stack([peaks[:-1] + 125, peaks[1:] - 100])[chosen(window, peaks)]
        return np.median([np.ptp(window.signal[0, slice(*pair)]) for pair in pairs])

    def long_and_blocked(window, peaks):  # an episode of block holds conducted intervals too
        return (window.flags_at(peaks[1:]) & IS[AVB] > 0) & (np.diff(peaks) > 260)

    blocked = waves_inside(retimed("block", seed), long_and_blocked)
    assert blocked > 0.06 > waves_inside(retimed("pauses", seed), lambda _, at: np.diff(at) > 350)


@pytest.mark.parametrize("seed", range(4))
def test_flutter_and_standstill_leave_no_beat_marked(seed):
    window = view(False)
    arrest.add_flutter(window, np.random.default_rng(seed))
    assert (window.flags & (IS[VF] | IS[VT])).any()
    assert not (window.flags_at(window.marks[:, PEAK]) & (IS[VF] | IS[VT])).any()
    before, window = view(), view()
    arrest.stop_ventricles(window, np.random.default_rng(seed))
    assert set(window.marks[:, KIND]) == {P}
    at_p, at_qrs = window.marks[:, PEAK], before.marks[before.beats, PEAK]
    assert np.median(window.signal[0, at_p.astype(int)]) > 0.15
    assert abs(np.median(window.signal[0, at_qrs.astype(int)])) < 0.03


@pytest.mark.parametrize("rhythm", ["block", "blocked_ectopy"])
@pytest.mark.parametrize("seed", range(4))
def test_p_waves_with_no_qrs_are_marked_where_they_lie(rhythm, seed):
    rng, p_wave = np.random.default_rng(seed), atrial.usual_p_wave(view())
    window = retiming.retime(view(False), PLANS[rhythm], 1.1, 12_288, rng, p_wave=p_wave)
    kinds = window.marks[:, KIND]
    assert window.model_labelled
    assert ((kinds[:-1] == P) & (kinds[1:] == P)).any() or rhythm != "block"
    assert np.median(sizes(window, P)) > 0.7 * np.median(sizes(view(), P))
    assert atrial.usual_p_wave(view(fibrillation=True)) is None


@pytest.mark.parametrize("seed", range(6))
def test_atrial_flutter_conducts_whole_numbers_of_its_waves(seed):
    plan = Plan(np.full(40, 200.0), np.zeros(40), 8000)
    PLANS["atrial_flutter"](plan, np.random.default_rng(seed))
    waves_passed = np.cumsum(plan.intervals) / plan.flutter_cycle
    assert np.ptp(waves_passed - np.cumsum(np.rint(plan.intervals / plan.flutter_cycle))) < 0.6
    assert 210 < 60 * 250 / plan.flutter_cycle < 340


@pytest.mark.parametrize("seed", range(4))
def test_pacing_in_vf_adds_regular_artefacts_and_no_beat(seed):
    window = view(False)
    window.blank(0, len(window))
    window.set_rhythm(VF, 0, 5000)
    arrest.add_pacing(window, np.random.default_rng(seed))
    starts = spans.merge(spans.runs(window.signal[0] != 0), 10)[:, 0]
    assert len(starts) > 15
    assert np.ptp(np.diff(starts)) <= 1
    assert starts.max() < 5000
    assert not len(window.marks)


def test_the_af_target_follows_the_labels_and_is_masked_without_them():
    window = view(False).cut(0, 2048)
    window.set_rhythm(AF, 0, 1024)
    window.set_rhythm(VT, 1024, 1536)
    np.testing.assert_array_equal(
        collate([window], 5)["signs"][0, 0], [1] * 16 + [0] * 8 + [np.nan] * 8
    )


def test_an_artefact_is_taken_from_a_normal_strip_without_its_beats():
    strip = view(False)
    strip.flags |= NO_ECTOPY
    assert not find_artefacts(strip)
    bump = 2 * np.exp(-0.5 * ((np.arange(500) - 250) / 30) ** 2)
    strip.signal[0, 5000:5500] += bump
    (artefact,) = find_artefacts(strip)
    assert np.corrcoef(artefact, bump)[0, 1] > 0.95


def test_irregular_rhythms_and_marked_waves_are_not_retimed():
    assert retiming.can_retime(view(False))
    assert not retiming.can_retime(view(False, fibrillation=True))
    assert not retiming.can_retime(view(True))


@pytest.mark.parametrize("seed", range(4))
def test_erased_waves_lose_their_marks(seed):
    before, window = view(), view()
    shapes.erase_waves(window, np.random.default_rng(seed))
    gone = np.setdiff1d(before.marks[:, PEAK], window.marks[:, PEAK])
    assert len(gone)
    changed = np.abs(window.signal - before.signal)[0]
    assert changed[gone.astype(int)].min() > 0.01
    assert changed[window.marks[window.beats, PEAK].astype(int)].max() == 0


def sizes(window, kind):
    """The height of each whole wave of a kind above the line between its ends."""
    on, peak, off = np.rint(window.marks[window.marks[:, KIND] == kind, :KIND][1:-1]).astype(int).T
    return window.signal[0, peak] - (window.signal[0, on] + window.signal[0, off]) / 2


@pytest.mark.parametrize("seed", range(4))
def test_resizing_changes_all_waves_of_a_kind_alike_and_spares_the_qrs(seed):
    before, window = view(), view()
    waves.resize_waves(window, np.random.default_rng(seed))
    for kind in (P, T):
        gains = sizes(window, kind) / sizes(before, kind)
        assert gains.std() < 0.05
        assert abs(gains.mean() - 1) > 0.02
    np.testing.assert_allclose(sizes(window, QRS), sizes(before, QRS), atol=0.02)


@pytest.mark.parametrize("seed", range(4))
def test_marks_stay_on_waves_of_new_lengths(seed):
    before = view()
    window = before.warp(*waves.new_times(before, np.random.default_rng(seed)), 8192)
    assert not np.allclose(*(w.marks[:9, OFF] - w.marks[:9, ON] for w in (before, window)), atol=1)
    for kind in (P, QRS, T):
        np.testing.assert_allclose(sizes(window, kind)[:20], sizes(before, kind)[:20], rtol=0.15)


@pytest.mark.parametrize("seed", range(4))
def test_dissociated_p_waves_are_marked_where_they_lie_or_else_not_judged(seed):
    before, window = view(), view()
    waves.dissociate(window, np.random.default_rng(seed))
    beats, atrial = (window.marks[window.marks[:, KIND] == kind, PEAK] for kind in (QRS, P))
    assert np.std(beats[np.searchsorted(beats, atrial[:-3])] - atrial[:-3]) > 15
    assert np.median(sizes(window, P) / np.median(sizes(before, P))) == pytest.approx(1, abs=0.2)
    assert (window.flags & KNOWN[P] < before.flags & KNOWN[P]).any()


def test_a_wide_rhythm_is_paced_only_with_a_spike():
    record = view(False, veb=0.05, heart_rate=60)
    for kind, label in (("paced", Q), ("bundle_block", N), ("fusion", F)):
        window = record.cut(0, len(record))
        shapes.mix_beats(window, donor(), kind, np.random.default_rng(0))
        assert np.abs(window.signal - record.signal).max() > 0.1
        assert set(window.marks[:, LABEL]) | {N} == {N, VEB, label}


def test_a_stretch_with_no_heart_has_no_marks():
    for seed in range(8):
        window = view()
        impostors.remove_ecg(window, noise.NoiseBank(), np.random.default_rng(seed))
        assert (window.flags & UNREADABLE).any()
        assert not (window.flags[(window.marks[:, PEAK] // 8).astype(int)] & UNREADABLE).any()


def test_only_the_first_half_of_recorded_noise_is_used(monkeypatch):
    samples = np.random.default_rng(0).normal(size=(1, 5120))
    samples[:, 2560:] = np.nan
    monkeypatch.setattr(noise, "ensure_record", str)
    monkeypatch.setattr(noise, "open_recording", lambda _: Recording.from_samples(samples, 250))
    (channel,) = noise.NoiseBank(["nstdb/em"]).recorded
    assert len(channel) == 2560
    assert channel.all()


@pytest.mark.parametrize("marked", [False, True])
def test_augmenting_leaves_the_record_alone_and_repeats_with_its_seed(marked):
    record, bank = view(marked, veb=0.1), Material()
    signal, marks = record.signal.copy(), record.marks.copy()
    recipe = Augmentation(
        0.2, 2, 1, dict.fromkeys(PLANS, 0.08), 0.5, 0.5, 0.5, 1, 0.2, 0.5, 0, *[0.2] * 7
    )
    for seed in range(30):
        one, other = (
            recipe.cut(record, 7000, 2048, 1, bank, np.random.default_rng(seed)) for _ in "ab"
        )
        assert np.isfinite(one.signal).all()
        np.testing.assert_array_equal(one.signal, other.signal)
    np.testing.assert_array_equal(record.signal, signal)
    np.testing.assert_array_equal(record.marks, marks)


def test_a_batch_holds_boxes_masks_and_grouped_labels():
    marked, plain = view(veb=0.3).cut(2048, 2048), view(False).cut(2048, 2048)
    batch = collate([marked, plain], classes=2)
    on, peak, off, low, high = batch["boxes"][0, QRS, 1]
    assert peak == marked.marks[marked.marks[:, KIND] == QRS][1, PEAK]
    inside = marked.signal[0, int(on) : int(off) + 1]
    assert (low, high) == (inside.min(), inside.max())
    assert set(batch["labels"][0]) - {-1} == {0, 1}
    assert batch["known"][0].all()
    assert not batch["known"][1, P].any()
    assert (plain.flags & KNOWN[QRS]).all()
    assert np.isnan(batch["boxes"][1, P]).all()


def strongest_hertz(lead):
    return np.fft.rfftfreq(len(lead), 1 / 250)[np.abs(np.fft.rfft(lead)).argmax()]


def test_another_patient_s_vf_is_blended_only_into_vf():
    donor_view, window, rng = view(False), view(False), np.random.default_rng(0)
    donor_view.signal[0, :7680] = noise.sine(7680, 6, rng)
    donor_view.set_rhythm(VF, 0, 7680)
    others = find_vf(donor_view, rng)
    assert [strongest_hertz(other) for other in others] == [6] * 5

    window.signal[0, 4096:] = 0
    window.set_rhythm(VF, 4096, len(window))
    before = window.signal.copy()
    arrest.blend(window, others, rng)
    np.testing.assert_allclose(window.signal[0, :4000], before[0, :4000], atol=1e-6)
    assert 4.4 < strongest_hertz(window.signal[0, 4200:]) < 8


@pytest.mark.parametrize("seed", [0, 2, 3])
def test_a_narrow_band_changes_the_waves_but_leaves_beats_their_place_and_height(seed):
    window = view()
    before = window.signal.copy()
    noise.narrow_band(window.signal, np.random.default_rng(seed))
    assert np.abs(window.signal - before).max() > 0.02
    assert np.abs(window.signal).max() == pytest.approx(np.abs(before).max(), rel=1e-3)
    assert np.median(heights(window)) > 0.8


@pytest.mark.parametrize("seed", range(8))
def test_a_dropped_beat_is_block_only_if_its_p_wave_stays(seed):
    window = view()
    beats, p_waves = (np.count_nonzero(window.marks[:, KIND] == kind) for kind in (QRS, P))
    shapes.drop_beats(window, np.random.default_rng(seed))
    assert len(window.beats) < beats - 10
    kept = np.count_nonzero(window.marks[:, KIND] == P) == p_waves
    assert (window.flags & IS[AVB]).any() == kept
