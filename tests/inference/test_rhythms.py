"""The bundled model on dangerous rhythms, and on what must not be taken for them."""

import json
import warnings

import numpy as np
import pytest

from ecgnet import EcgnetWarning, Stream, analyze
from ecgnet.core import spans
from ecgnet.core.classes import SVEB, VEB, N
from ecgnet.core.rhythms import RHYTHMS
from ecgnet.data.datasets import dataset
from ecgnet.data.simulator import simulate
from ecgnet.inference import offline

FS = 250


def sinus(seconds=60, **options):
    """A signal that ends in diastole, at the level that it starts with."""
    recording, reference = simulate(seconds + 3, FS, noise=0.01, **options)
    beats = reference.beats[reference.beats["label"] == N]
    start, stop = beats["p_on"][[1, np.searchsorted(beats["sample"], seconds * FS)]] - 10
    return recording.read()[0, start:stop].astype(float)


def repeated(label, bpm, count, seed=1):
    recording, reference = simulate(60, FS, veb=0.1, noise=0.01, seed=seed)
    peak, length = reference.beats["sample"][reference.beats["label"] == label][2], 60 * FS // bpm
    cycle = recording.read()[0, peak - length // 3 :][:length].astype(float)
    return np.tile(cycle - np.linspace(0, cycle[-1] - cycle[0], length), count)


def quiet(seconds):
    return np.random.default_rng(0).normal(0, 0.01, round(seconds * FS))


def flutter(seconds):
    time = np.arange(seconds * FS) / FS
    return (0.8 + 0.3 * np.sin(1.7 * time)) * np.sin(2 * np.pi * 4.2 * time) + quiet(seconds)


def between(middle, seed=1):
    """Return `middle` between two minutes of sinus rhythm, and its start and stop in seconds."""
    before = sinus(seed=seed)
    return np.r_[before, middle, before], len(before) / FS, (len(before) + len(middle)) / FS


def episodes(result):
    table = result.episodes
    return list(zip(table["rhythm"], table["start"] / FS, table["stop"] / FS, strict=True))


def near(rhythm, start, stop, within=1.0):
    return (rhythm, pytest.approx(start, abs=within), pytest.approx(stop, abs=within))


def test_a_strip_of_nothing_but_vt(run):
    result = run(repeated(VEB, 150, 75), FS)
    assert episodes(result) == [near("VT", 0, 30)]
    assert result.beats["label"].tolist() == [VEB] * 75


@pytest.mark.parametrize(("rhythm", "label", "source"), [("VT", VEB, VEB), ("SVT", SVEB, N)])
def test_a_tachycardia_of_minutes_is_one_episode(run, rhythm, label, source):
    signal, start, stop = between(repeated(source, 150, 300))
    result = run(signal, FS)
    assert episodes(result) == [near(rhythm, start, stop)]
    assert np.count_nonzero(result.beats["label"] == label) == pytest.approx(300, abs=1)
    assert result.episodes["bpm"][0] == pytest.approx(150, abs=1)


def test_ventricular_flutter_is_an_episode_and_not_noise(run):
    signal, start, stop = between(flutter(25))
    result = run(signal, FS)
    assert episodes(result) == [near("VF", start, stop)]
    assert not len(result.unreadable)
    assert not result.episodes["beats"][0]


@pytest.mark.parametrize("seconds", [5, 25, 120])
def test_a_standstill_is_an_asystole_and_one_pause(run, seconds):
    signal, start, stop = between(quiet(seconds))
    result = run(signal, FS)
    assert episodes(result) == [near("asystole", start, stop)]
    assert spans.total(result.unreadable) < 0.5 * FS
    assert result.summary["pauses"] == 1


def test_an_asystole_may_end_the_recording_and_keep_its_p_waves(run):
    time = np.arange(60 * FS) / FS
    p_waves = 0.15 * np.exp(-0.5 * ((time % 0.8 - 0.1) / 0.022) ** 2)
    before = sinus()
    result = run(np.r_[before, p_waves + quiet(60)], FS)
    assert episodes(result) == [near("asystole", len(before) / FS, result.length / FS)]


TIME = np.arange(20 * FS) / FS
LEAD_OFF = {
    "flat": 0 * TIME,
    "missing": np.nan * TIME,
    "flickering": 0.005 * np.random.default_rng(0).integers(2, size=len(TIME)),
    "saturated": 6 * (1 - np.exp(-TIME / 0.3)) + quiet(20),
    "overloaded": 1.5 * np.exp(-TIME / 4) + quiet(20),
    "swinging": 8 * np.exp(-TIME / 0.3) + quiet(20),
    "humming": np.sin(2 * np.pi * 50 * TIME) + quiet(20),
    "hissing": 10 * quiet(20),
}


@pytest.mark.parametrize("sort", LEAD_OFF)
def test_a_lead_that_comes_off_is_no_asystole_and_no_pause(run, sort):
    result = run(between(LEAD_OFF[sort])[0], FS)
    assert not episodes(result)
    assert not result.summary["pauses"]
    assert spans.total(result.unanalysed) > 17 * FS
    assert " to " in " ".join(result.warnings)


def test_a_lead_that_was_never_on_is_no_asystole(run):
    assert not episodes(run(np.r_[quiet(30), sinus()], FS))


def test_one_silent_lead_is_no_asystole_while_another_beats(run):
    signal = simulate(90, FS, leads=2, noise=0.01)[0].read().astype(float)
    signal[0, 30 * FS : 60 * FS] = quiet(30)
    assert not episodes(run(signal, FS))


def test_beats_that_shrink_are_no_asystole(run, errors):
    recording, reference = simulate(90, FS, noise=0.005)
    signal = recording.read()[0].astype(float)
    signal[45 * FS :] *= 0.2
    result = run(signal, FS)
    assert not episodes(result)
    assert errors(result, reference.beats) == (0, 0)


@pytest.mark.parametrize("every", [2, 3])
def test_blocked_p_waves_are_block_and_leave_the_beats_normal(run, every):
    recording, reference = simulate(120, FS, noise=0.01, seed=1)
    signal, blocked = recording.read()[0].astype(float), reference.beats[45:90:every]
    for start, stop in zip(blocked["qrs_on"], blocked["t_off"], strict=True):
        signal[start:stop] = (
            np.linspace(*signal[[start, stop]], stop - start) + quiet(1)[: stop - start]
        )
    result = run(signal, FS)
    assert episodes(result) == [near("AVB", *blocked["sample"][[0, -1]] / FS, within=3)]
    assert (result.beats["label"] == N).all()


@pytest.mark.parametrize("bpm", [180, 250, 300])
def test_a_very_fast_heart_is_counted(run, bpm):
    recording, reference = simulate(30, FS * 150 / bpm, heart_rate=150)
    result = run(recording.read(), FS)
    assert len(result.beats) == pytest.approx(len(reference.beats), abs=2)
    assert not {"VT", "VF"} & set(result.episodes["rhythm"])


@pytest.mark.parametrize("hertz", [50, 59.9])
def test_strong_hum_costs_no_beat_and_makes_no_rhythm(run, errors, hertz):
    recording, reference = simulate(30, 360)
    result = run(recording.read() + 5 * np.sin(2 * np.pi * hertz * np.arange(10_800) / 360))
    assert errors(result, reference.beats) == (0, 0)
    assert (result.beats["label"] == N).all()
    assert not len(result.rhythms)


def eventful():
    parts = [repeated(VEB, 150, 100), flutter(20), quiet(50), repeated(N, 160, 200)]
    return np.concatenate([piece for part in parts for piece in (sinus(40, seed=1), part)])


def test_episodes_are_the_same_wherever_the_pieces_are_cut(run, monkeypatch):
    whole = run(eventful(), FS)
    monkeypatch.setattr(offline, "PIECE_BLOCKS", 41)
    monkeypatch.setattr(offline, "PIECE_BEATS", 1)
    cut = run(eventful(), FS)
    assert whole.episodes["rhythm"].tolist() == ["VT", "VF", "asystole", "SVT"]
    assert episodes(cut) == episodes(whole)
    assert cut.beats["label"].tolist() == whole.beats["label"].tolist()


def test_a_stream_announces_episodes_in_time_and_only_when_asked(run):
    signal, asked, plain = eventful(), Stream(FS, episodes=True), Stream(FS)
    lines, beats = [], []
    for stop in range(FS, len(signal) + FS, FS):
        lines += [(stop / FS, line) for line in asked.push(signal[stop - FS : stop])]
        beats += plain.push(signal[stop - FS : stop])
    lines += [(np.inf, line) for line in json.loads(json.dumps(asked.finish()))]
    assert [line for _, line in lines if "rhythm" not in line] == beats + plain.finish()

    offline = run(signal, FS)
    started, ended = (
        [(now, line) for now, line in lines if line.get("event") == event]
        for event in ("started", "ended")
    )
    told = [(line["rhythm"], line["start_s"], line["stop"] / FS) for _, line in ended]
    assert told == [near(*episode, within=1.5) for episode in episodes(offline)]
    assert [now - line["start_s"] < 8 for now, line in started] == [True] * 4
    labels = [beat["label"] for beat in beats]
    for name, label in (("VEB", VEB), ("SVEB", SVEB)):
        assert labels.count(name) == pytest.approx((offline.beats["label"] == label).sum(), abs=8)


def test_a_stream_says_on_request_when_the_signal_is_lost_and_returns():
    signal = np.r_[sinus(30), 50 * quiet(40), sinus(30), np.full(10 * FS, np.nan), sinus(20)]
    stream = Stream(FS, quality=True)
    lines = [line for line in stream.push(signal) + stream.finish() if "signal" in line]
    assert [line["signal"] for line in lines] == ["unreadable", "readable"] * 2
    assert [line["start_s"] for line in lines] == pytest.approx([30, 70, 99, 109], abs=3)


def known_failure(episode, reason):
    return pytest.param(episode, marks=pytest.mark.xfail(reason=reason, strict=True))


@pytest.mark.parametrize(
    "episode",
    [
        *("SVT", "VT", "IVR", "junctional", "wenckebach", "high_grade"),
        known_failure("EAR", "the bundled model runs on into the sinus rhythm beside it"),
        known_failure("flutter", "the bundled model is unsure of a regular 4:1 flutter"),
    ],
)
def test_each_simulated_rhythm_is_found_with_its_kind(run, episode):
    recording, reference = simulate(90, FS, episode=episode, noise=0.01)
    ((rhythm, stretch),) = ((name, at) for name, at in reference.rhythms.items() if len(at))
    result = run(recording.read(), FS)
    assert episodes(result) == [near(rhythm, *stretch[0] / FS, within=4)]
    assert result.episodes["kind"].tolist() == [next(iter(reference.kinds), "")]


@pytest.mark.parametrize(
    "name",
    ["bundle_block_109_sinus_140", "calibration_115", "lead_off_115", "theta_eeg"]
    + [f"tremor_115_{hertz}hz" for hertz in (4, 5, 6)],
)
def test_a_look_alike_gives_no_firm_alarm(shared, name):
    with warnings.catch_warnings(action="ignore", category=EcgnetWarning):
        result = analyze(shared / "failing" / name, lead=0)
    table = result.episodes
    for doubt in table["doubt"][table["rhythm"].isin(["VT", "VF", "asystole"])]:
        assert doubt
        assert doubt in " ".join(result.warnings)


def test_a_long_unreadable_stretch_is_named_however_small_its_share(run):
    signal = sinus(300)
    signal[100 * FS : 115 * FS] = 50 * quiet(15)
    (warning,) = run(signal, FS).warnings
    start, stop = (float(word) for word in warning.split() if word[0].isdigit())
    assert (start, stop) == pytest.approx((100, 115), abs=1.5)


def test_the_bundled_model_knows_every_rhythm(run):
    assert run(sinus(10), FS).known_rhythms == RHYTHMS


@pytest.mark.database("vfdb")
@pytest.mark.parametrize("record", ["vfdb/421", "vfdb/426", "vfdb/430"])
def test_real_arrests_give_episodes_that_agree_with_the_labels(run, record):
    result = run(dataset("vfdb").recording(record).read(), FS)
    assert {"VT", "VF"} & set(result.episodes["rhythm"])
