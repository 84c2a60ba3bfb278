"""The page's file of corrections, written by hand. One sample is 10 ms."""

import json
from dataclasses import replace

import numpy as np
import pytest

from ecgnet import EcgnetError
from ecgnet.analysis import Analysis
from ecgnet.core.classes import CLASSES, QRS, VEB, P, T
from ecgnet.core.interpretation import MedianBeats
from ecgnet.core.rhythms import AF, AVB, RHYTHM_TABLE, RHYTHMS, VT, join_episodes, new_episodes
from ecgnet.core.spans import as_spans
from ecgnet.core.tables import ABSENT, POINTS, new_beats, new_waves
from ecgnet.corrections import apply_corrections
from ecgnet.inference.checks.quality import Quality, quality_warnings
from ecgnet.io.stored.corrections_file import file_header, read_corrections

RUN = [1040, 1080, 1120, 1160]
DOUBT = "no onset is seen"


def found():
    """Sinus rhythm with a doubted VT, flutter and a long unreadable stretch."""
    samples = np.sort([*range(100, 1001, 100), *RUN, *range(1300, 3000, 100), 5000, 5100])
    beats = new_beats(samples, np.isin(samples, RUN) * VEB)
    beats["shift"], beats["p_peak"], beats["t_peak"] = 0.25, samples - 15, samples + 20
    beats["qrs_on"], beats["qrs_off"] = samples - 4, samples + 4
    peaks = {P: samples - 15, QRS: samples, T: samples + 20}
    marks = np.concatenate([new_waves(kind, at - 4, at, at + 4) for kind, at in peaks.items()])
    marks["beat"] = np.tile(np.arange(len(beats)), 3)
    rhythms = join_episodes([new_episodes(VT, [1030, 1170], 0.5), new_episodes(AF, [1950, 2850])])
    rhythms["doubt"], rhythms["kind"] = [DOUBT, ""], ["", "flutter"]
    unreadable = as_spans([3000, 4900])
    result = Analysis(
        "a", 100.0, 5200, ("0",), beats, marks, rhythms=rhythms, unreadable=unreadable
    )
    warnings = quality_warnings(result, Quality(np.zeros(1, np.int64), 0))
    return replace(result, warnings=("From the reader.", *warnings))


@pytest.fixture
def correct(tmp_path):
    """Apply the file of an untouched page, with more episodes, other labels or other keys."""

    def correct(*added, labels=(), analysis=None, **keys):
        before, labels = found(), dict(labels)
        kept = {at: CLASSES[label] for at, label in before.beats[["sample", "label"]].tolist()}
        beats = sorted(item for item in (kept | labels).items() if item[1])
        episodes = before.episodes[["rhythm", "start", "stop", "kind", "doubt"]]
        file = file_header(before) | {
            "beats": {
                "sample": [at for at, _ in beats],
                "label": [label for _, label in beats],
                "reviewed": [at in labels for at, _ in beats],
            },
            "deleted": [at for at, label in labels.items() if not label],
            "episodes": episodes.assign(reviewed=False).to_dict("records"),
            "unreadable": before.unreadable.tolist(),
            "noise": [],
            "reviewed_spans": [],
        }
        file |= keys
        file["episodes"] += [dict(zip(episodes, row, strict=False)) for row in added]
        (tmp_path / "a.json").write_text(json.dumps(file))
        analysis = analysis or before
        return apply_corrections(analysis, read_corrections(tmp_path / "a.json", analysis))

    return correct


def episodes(result, *more):
    return result.episodes[["rhythm", "start", "stop", *more]].to_numpy().tolist()


@pytest.mark.parametrize("stretch", [(250, 650), (3500, 3600), (2860, 4000)])
@pytest.mark.parametrize("rhythm", RHYTHM_TABLE, ids=RHYTHMS)
def test_a_reviewers_episode_stands_over_beats_and_unreadable_time(correct, rhythm, stretch):
    result = correct((rhythm.name, *stretch))
    assert [rhythm.name, *stretch, 1] in episodes(result, "confidence")
    inside = (result.beats["sample"] >= stretch[0]) & (result.beats["sample"] < stretch[1])
    assert set(result.beats["label"][inside]) <= set(rhythm.labels)
    is_explained = rhythm.name in ("VT", "VF", "asystole") and stretch[1] > 3000
    assert (result.summary["unreadable_s"] < 19) == is_explained
    is_unmeasured = stretch[1] > 3000 and not is_explained
    assert ("no beats to measure" in result.warnings[-1]) == is_unmeasured
    assert result.summary["pauses"] == (rhythm.name == "asystole")


def test_a_reviewers_af_goes_round_a_vt_and_says_so(correct):
    result = correct(("AF", 450, 1550))
    assert episodes(result)[:3] == [["AF", 450, 1030], ["VT", 1030, 1170], ["AF", 1170, 1550]]
    assert "The reviewer's AF does not stand from 10.3 to 11.7 s" in result.warnings[-1]


def test_kind_and_doubt_stay_until_a_reviewer_decides(correct):
    assert correct().warnings == found().warnings
    result = correct(labels={1040: "N", 2400: "SVEB"})
    assert episodes(result, "kind", "doubt") == [
        ["VT", 1070, 1170, "", DOUBT],
        ["AF", 1950, 2350, "flutter", ""],
        ["AF", 2450, 2850, "flutter", ""],
    ]
    assert result.warnings[-1] == f"The VT from 10.7 to 11.7 s is doubted: {DOUBT}."
    accepted = correct(("VT", 1030, 1170))
    assert episodes(accepted, "doubt")[0] == ["VT", 1030, 1170, ""]
    assert DOUBT not in " ".join(accepted.warnings)


def test_a_file_of_version_1_gets_the_results_kind_and_doubt(correct):
    stretches = ("VT", 1030, 1170), ("AF", 1950, 2850), ("VF", 3500, 4000)
    result = correct(*stretches, version=1, episodes=[], reviewed_spans=[[3500, 4000]])
    assert episodes(result, "kind", "doubt") == [
        ["VT", 1030, 1170, "", DOUBT],
        ["AF", 1950, 2850, "flutter", ""],
        ["VF", 3500, 4000, "", ""],
    ]


def test_the_vf_that_release_0_2_dropped(shared):
    path = shared / "failing" / "cu04.corrections.json"
    samples = json.loads(path.read_text())["beats"]["sample"]
    other = Analysis("cu04", 250.0, 127_232, ("ECG",), new_beats(np.add(samples[5:], 1)))
    result = apply_corrections(other, read_corrections(path, other))
    assert ["VF", 63_650, 98_496] in episodes(result)
    assert [60_736, 63_650] in result.unreadable.tolist()


def test_slow_vebs_are_an_idioventricular_rhythm_but_in_block(correct):
    labels = dict.fromkeys([300, 400, 500], "VEB")
    result = correct(labels=labels, known_rhythms=["VT"])
    assert (episodes(result)[0], result.summary["ivr_episodes"]) == (["IVR", 290, 510], 1)
    block = {"rhythm": RHYTHMS[AVB], "start": 250, "stop": 650, "reviewed": False}
    assert episodes(correct(labels=labels, episodes=[block]))[0] == ["AVB", 250, 650]


def test_warnings_are_those_that_still_hold(correct):
    assert sum("unreadable" in warning for warning in found().warnings) == 2
    assert correct(("VF", 3000, 4900)).warnings == found().warnings[:2]
    assert "unreadable from 35.0 to 49.0 s" in correct(("VF", 3000, 3500)).warnings[-1]
    assert "count as asystole" in correct(labels=dict.fromkeys([300, 400, 500])).warnings[-1]


@pytest.mark.parametrize(
    ("to", "has_waves"), [(503, True), (506, False), (494, False), (530, False)]
)
def test_a_moved_beat_does_not_keep_its_old_waves(correct, to, has_waves):
    result = correct(labels={500: None, to: "N"})
    beat, waves = result.beats[4], result.marks
    assert (beat["sample"], beat["shift"], result.beats["shift"][3]) == (to, 0, 0.25)
    assert any(beat[point] != ABSENT for point in POINTS) == has_waves
    assert np.count_nonzero(waves["beat"] == 4) == 3 * has_waves
    assert np.isin([500, 520], waves["peak"]).tolist() == [has_waves] * 2


def test_median_beats_of_other_beats_are_not_kept(correct):
    stored = replace(found(), medians=MedianBeats(-45, np.ones((1, 116))))
    assert correct(analysis=stored).medians is stored.medians
    assert "no signal" in correct(labels={300: "F"}, analysis=stored).medians.reason


@pytest.mark.parametrize(
    ("episode", "keys", "message"),
    [
        (("flutter", 10, 20), {}, "not one of AF, SVT"),
        (("VT", 10, 20, "flutter"), {}, "VT has no kind"),
        (("VT", 20, 20), {}, "does not stop after"),
        (("VT", 10, 20), {"span": [0, 3000]}, "stretch from 0 to 30 s"),
    ],
)
def test_what_cannot_be_meant_is_refused(correct, episode, keys, message):
    with pytest.raises(EcgnetError, match=message):
        correct(episode, **keys)


def test_what_a_reviewer_has_decided_or_marked_as_noise_is_no_longer_noisy(correct):
    noisy = replace(found(), noisy=as_spans([200, 1900]))
    result = correct(("AF", 1250, 1950), noise=[[450, 750]], analysis=noisy)
    assert result.noisy.tolist() == [[200, 450], [750, 1250]]
