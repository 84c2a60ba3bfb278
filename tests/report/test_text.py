from dataclasses import replace

import pytest

from ecgnet.core.rhythms import ASYSTOLE, VT, join_episodes, new_episodes
from ecgnet.core.spans import as_spans
from ecgnet.report.findings import share
from ecgnet.report.notebook import to_html
from ecgnet.report.text import WIDTH, format_summary
from ecgnet.report.times import duration


def test_the_summary_says_what_occurred_and_no_more(simulated):
    analysis, _ = simulated()
    text = format_summary(analysis)
    assert text.startswith(f"simulated: {len(analysis.beats)} beats in 1 min at 360 Hz")
    assert f"VEB: {analysis.summary['counts']['VEB']} (" in text
    assert f"Mean: {analysis.summary['mean_hr_bpm']:.0f} bpm" in text
    assert "fibrillation" not in text
    assert max(map(len, text.splitlines())) <= WIDTH
    assert text.isascii()
    older = format_summary(replace(analysis, known_rhythms=("AF",)))
    assert "Not looked for: SVT, VT, VF, AVB, asystole" in older
    text = format_summary(replace(analysis, fibrillation=as_spans([0, 5400])))
    assert "Atrial fibrillation or flutter: 1 episode, 15.0 s (25.0%)" in text


def test_urgent_rhythms_come_first_with_their_times_and_stay_short(simulated):
    many = [(start, start + 360) for start in range(0, 2 * 10**7, 10**5)]
    many[150] = (15_000_000, 15_003_600)
    episodes = join_episodes([new_episodes(VT, many), new_episodes(ASYSTOLE, [36_000, 39_600])])
    analysis = simulated(5)[0].with_rhythms(episodes, length=3 * 10**7, start_time_s=23 * 3600)
    lines = format_summary(analysis).splitlines()
    assert lines[1].startswith("  Findings to check Ventricular tachycardia: 200 episodes")
    assert max(map(len, lines)) <= WIDTH
    first = " ".join(" ".join(lines[1:7]).split())
    assert "10:34:26 (+11:34:26) for 10.0 s, and 195 more" in first
    assert "Asystole: 1 episode, 10.0 s; at 23:01:40 (+0:01:40) for 10.0 s" in first
    assert "and 195 more" in to_html(replace(analysis, recording=None))


def test_no_beats_and_two_classes(simulated):
    analysis, _ = simulated(5)
    text = format_summary(replace(analysis, beats=analysis.beats[:0], classes=("N", "abnormal")))
    assert "0 beats" in text
    assert "Mean: n/a" in text


def test_a_name_cannot_steer_the_terminal(simulated):
    assert format_summary(replace(simulated(5)[0], name="a\x1b[2J\n")).startswith("a?[2J?:")


@pytest.mark.parametrize(
    ("seconds", "text"),
    [(0.01, "<0.1 s"), (59.9, "59.9 s"), (59.99, "1 min"), (1805.6, "30 min 6 s"), (86399, "24 h")],
)
def test_durations(seconds, text):
    assert duration(seconds) == text


def test_a_small_share_is_not_nothing():
    assert [share(value) for value in (0, 0.001, 12.34, None)] == ["0.0%", "<0.1%", "12.3%", "n/a"]


def test_the_notebook_display(simulated):
    analysis = replace(simulated(5)[0], name="<b>$x_$", leads=("<i>", "$^$"), warnings=("<u>",))
    html = to_html(analysis)
    assert all(part in html for part in ("image/png", "not a diagnosis", "SDNN", "&lt;u&gt;"))
    assert "<i>" not in html
    assert "<b>$" not in html
    assert "<img" not in to_html(replace(analysis, recording=None))
