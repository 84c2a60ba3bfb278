import numpy as np
import pytest

from ecgnet.core.classes import QRS, SVEB, VEB, N, P, Q, T
from ecgnet.core.recording import Recording
from ecgnet.core.reference import Reference
from ecgnet.data.augment import noise, retiming, shapes, waves
from ecgnet.data.augment.recipe import Augmentation
from ecgnet.data.batches import collate
from ecgnet.data.simulator import simulate
from ecgnet.data.tracks import FIBRILLATION, KIND, KNOWN, LABEL, NO_HEART, OFF, ON, PEAK, make_track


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


@pytest.mark.parametrize("rhythm", retiming.RHYTHMS)
@pytest.mark.parametrize("seed", range(4))
def test_marks_stay_on_their_beats_when_retimed(rhythm, seed):
    window = retiming.retime(
        view(False), retiming.RHYTHMS[rhythm], 1.1, 8192, np.random.default_rng(seed)
    )
    assert len(window.marks) > 10
    assert heights(window).min() > 0.8
    assert (window.marks[:, LABEL] == SVEB).any() == (rhythm == "ectopy")
    assert (window.flags & FIBRILLATION).any() == (rhythm in ("fibrillation", "paroxysms"))


@pytest.mark.parametrize("seed", range(6))
def test_beats_made_sveb_come_early(seed):
    window = retiming.retime(
        view(False), retiming.RHYTHMS["ectopy"], 1.0, 8192, np.random.default_rng(seed)
    )
    intervals, labels = np.diff(window.marks[:, PEAK]), window.marks[1:, LABEL]
    assert intervals[labels == SVEB].max() < np.median(intervals[labels == N])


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
    donor = record.cut(int(record.marks[record.marks[:, LABEL] == VEB, PEAK][0]) - 128, 256)
    labels = {False: set(), True: set()}
    for seed in range(12):
        for conducted, seen in labels.items():
            window = record.cut(0, len(record))
            shapes.graft(window, donor, np.random.default_rng(seed), conducted)
            assert np.abs(window.signal - record.signal).max() > 0.1
            seen.update(window.marks[:, LABEL])
    assert Q in labels[False]
    assert labels[True] == {N, VEB}


def test_a_stretch_with_no_heart_has_no_marks():
    for seed in range(8):
        window = view()
        noise.remove_heart(window, noise.NoiseBank(), np.random.default_rng(seed))
        assert (window.flags & NO_HEART).any()
        assert not (window.flags[(window.marks[:, PEAK] // 8).astype(int)] & NO_HEART).any()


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
    record, bank = view(marked, veb=0.1), noise.NoiseBank()
    signal, marks = record.signal.copy(), record.marks.copy()
    recipe = Augmentation(0.2, 2, 1, {"ectopy": 0.5}, 0.5, 0.5, 0.5, 1, 0.2, 0.5, 0, *[0.3] * 4)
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
