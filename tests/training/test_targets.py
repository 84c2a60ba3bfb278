"""What the networks are taught, and what their losses reward."""

from types import SimpleNamespace

import numpy as np
import pytest
import torch

from ecgnet.core.classes import SVEB, UNKNOWN, VEB, N
from ecgnet.core.columns import from_columns
from ecgnet.core.reference import Alarm, Reference
from ecgnet.core.rhythms import AF, AVB, SVT, VF, VT
from ecgnet.core.tensors import CELL_RHYTHMS, SIGNS
from ecgnet.data.augment.material import Material
from ecgnet.data.augment.recipe import Augmentation
from ecgnet.data.simulator import simulate
from ecgnet.data.windows.batches import collate, finding_targets
from ecgnet.data.windows.tracks import ALL_KNOWN, IS, LABEL, NOT, PEAK, READABLE, make_track
from ecgnet.inference.detection.session import load_model
from ecgnet.model.backbone import Backbone
from ecgnet.model.committee import Committee
from ecgnet.model.detector import Detector
from ecgnet.model.loss import ContextLoss, DetectorLoss
from ecgnet.training.data.beat_targets import detect_sequence
from ecgnet.training.data.self_training import pseudo_label
from ecgnet.training.data.sequences import Cutter

SURE = 12.0
REAL, FIRST_FINDING = 5, 6  # columns of the logits
FINDINGS = ("AF", "SVT")


def view(seconds=30, **heart):
    return make_track("a", *simulate(seconds, 250, **heart)).views[0]


def terms(logits, **targets):
    """Return the loss's terms for one beat. What is not given is unknown."""
    outputs = torch.full((1, 1, FIRST_FINDING + len(FINDINGS)), -SURE)
    outputs[..., logits] = SURE

    def context(views, intervals):
        return outputs

    context.view_size, context.findings = 1, FINDINGS
    unknown = {"labels": UNKNOWN, "no_ectopy": False} | dict.fromkeys(("real", *FINDINGS), np.nan)
    batch = {name: torch.tensor([[value]]) for name, value in (unknown | targets).items()}
    batch |= {"views": torch.zeros(1, 1, 1, 1), "intervals": torch.ones(1, 1)}
    outcome = ContextLoss()(SimpleNamespace(get_submodule=lambda _: context), batch)
    return {name for name, term in outcome.terms.items() if term > 0.1}


def test_in_a_strip_without_ectopy_a_candidate_may_be_normal_or_no_beat():
    assert terms([VEB, REAL], no_ectopy=True) == {"no_ectopy"}
    assert not terms([N, REAL], no_ectopy=True)
    assert not terms([VEB], no_ectopy=True)


def test_each_wrong_answer_costs_in_its_own_term_and_an_unknown_one_costs_nothing():
    truth = {"labels": SVEB, "real": 1.0, "AF": 0.0, "SVT": 1.0}
    right = [SVEB, REAL, FIRST_FINDING + 1]
    assert not terms(right, **truth)
    assert terms([N, *right[1:]], **truth) == {"classes"}
    assert terms([SVEB, FIRST_FINDING + 1], **truth) == {"real"}
    assert terms([SVEB, REAL, FIRST_FINDING], **truth) == {"fibrillation", "SVT"}
    assert not terms([VEB, FIRST_FINDING])


def test_unmarked_beats_in_a_vt_are_vebs_and_others_have_no_class():
    window = view()
    window.marks, window.flags[:] = window.marks[:0], 0
    window.set_rhythm(VT, 0, len(window) / 2)
    found = detect_sequence(window, load_model(), 5)
    inside = found["VT"] == 1
    assert 10 < inside.sum() < len(found) - 10
    assert set(found["labels"][inside]) == {VEB}
    assert set(found["labels"][~inside]) == {UNKNOWN}
    assert np.isnan(found["real"]).all()


def test_a_long_svt_is_taught_to_its_middle():
    window = view(120, episode="SVT")
    found = detect_sequence(window, load_model(), 5)
    marked = np.count_nonzero(window.marks[window.beats, LABEL] == SVEB)
    assert marked > 100
    assert np.count_nonzero((found["labels"] == SVEB) & (found["SVT"] == 1)) >= marked - 2


def test_a_beat_that_nobody_marked_is_not_real():
    window = view()
    window.marks = np.delete(window.marks, window.beats[10], axis=0)
    found = detect_sequence(window, load_model(), 5)
    assert np.count_nonzero(found["real"] == 0) == 1
    assert found["labels"][found["real"] == 0] == UNKNOWN


def test_where_block_is_not_labelled_only_a_short_interval_denies_it():
    window = view(60, block=0.15, heart_rate=70)
    window.flags &= ~(IS[AVB] | NOT[AVB])
    found = detect_sequence(window, load_model(), 5)
    long = found["intervals"] > 1.4
    assert long.sum() > 3
    assert np.isnan(found["AVB"][long]).all()
    assert (found["AVB"][~long] == 0).all()


def test_a_batch_keeps_each_beat_with_its_own_targets():
    numbers = np.arange(1, 301)
    views = np.tile(numbers[:, None, None], (1, 2, 3)).astype(np.float16)
    columns = {"labels": numbers, "intervals": np.ones(300, "f"), "AF": np.zeros(300, "f")}
    cutter = Cutter([from_columns({"views": views, **columns})], 512, 2, 1)
    for seed in range(5):
        batch = cutter(np.random.default_rng(seed))
        assert batch["labels"][:, 0].max() > 1
        assert (batch["views"][..., 0] == batch["labels"].clip(0)[:, None]).all()


@pytest.mark.parametrize("rhythm", [VT, VF])
def test_the_detector_pays_for_taking_vt_for_vf_and_more_for_missing_both(rhythm):
    window = view().cut(0, 2048)
    window.set_rhythm(rhythm, 0, 2048)
    batch = {name: torch.from_numpy(values) for name, values in collate([window], 5).items()}
    found = Detector(Backbone(), rhythm_width=8)(batch["signal"])

    def cost(answer):
        logits = torch.zeros_like(found.rhythms)
        logits[:, answer] = SURE
        network = SimpleNamespace(get_submodule=lambda _: lambda _: found._replace(rhythms=logits))
        return DetectorLoss()(network, batch).terms["rhythm"].item()

    right = 1 + CELL_RHYTHMS.index(rhythm)
    assert cost(right) < 0.01 < 1 < cost(3 - right) < 0.6 * cost(0)


def test_a_kind_is_taught_only_inside_its_rhythm():
    window = view()
    window.set_rhythm(AF, 0, 1000, "flutter")
    window.set_rhythm(AF, 1000, 2000, "fibrillation")
    window.set_rhythm(AVB, 2000, 3000, "wenckebach")
    window.set_rhythm(SVT, 3000, 4000)
    times = np.arange(500, 4000, 1000)
    found = finding_targets(window.flags_at(times))
    np.testing.assert_array_equal(found["flutter"], [1, 0, np.nan, np.nan])
    np.testing.assert_array_equal(found["wenckebach"], [np.nan, np.nan, 1, np.nan])
    signs = collate([window], 5)["signs"][0]
    assert signs[SIGNS.index("SVT"), times // 64].tolist() == [0, 0, 0, 1]


def test_a_false_alarm_denies_vt_and_a_true_one_places_it_where_it_shows():
    recording, reference = simulate(45, 250, episode="VT")
    false, true = (
        make_track("a", recording, Reference(alarm=Alarm("VT", true, (2000, 9000)))).views[0]
        for true in (False, True)
    )
    assert false.flags_at(np.array([1000, 5000])).tolist() == [0, NOT[VT] | NOT[VF]]
    times = np.flatnonzero(pseudo_label(true, load_model()).flags & IS[VT]) * 8
    assert times[[0, -1]] == pytest.approx(reference.rhythms["VT"][0], abs=250)


def test_half_the_windows_are_inverted_and_their_marks_stay():
    source, rng = view(), np.random.default_rng(0)
    windows = [
        Augmentation(gain=1.5).cut(source, 3000, 2048, 1, Material(), rng) for _ in range(60)
    ]
    signs = [np.sign(each.signal[0, int(each.marks[each.beats[2], PEAK])]) for each in windows]
    assert 15 < signs.count(-1) < 45
    assert all(
        (each.flags & (ALL_KNOWN | READABLE) == ALL_KNOWN | READABLE).all() for each in windows
    )


def test_a_committee_gives_its_members_mean_and_trains_each_on_its_own_share():
    torch.manual_seed(0)
    committee = Committee(2, width=8, dropout=0.0, blinding=0.0)
    inputs = torch.rand(4, 1, 32, committee.view_size), torch.ones(4, 32)
    first, second = (member(*inputs) for member in committee.members)
    torch.testing.assert_close(committee(*inputs), torch.cat([first[:2], second[2:]]))
    torch.testing.assert_close(committee.eval()(*inputs), (first + second) / 2)
