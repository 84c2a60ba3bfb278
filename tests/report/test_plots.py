from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure

from ecgnet.core.errors import EcgnetError
from ecgnet.core.recording import Recording
from ecgnet.core.rhythms import AF, VF, VT, join_episodes, new_episodes
from ecgnet.core.spans import as_spans
from ecgnet.report.plots import plot_analysis
from ecgnet.report.score_plots import plot_confusion, plot_errors
from ecgnet.report.traces import scales


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_each_beat_has_its_letter_and_each_wave_its_box(simulated):
    analysis, _ = simulated()
    (ax,) = plot_analysis(analysis, 10, 15, leads=["sim2"]).axes
    beats = analysis.beats[(analysis.beats["sample"] >= 3600) & (analysis.beats["sample"] < 5400)]
    letters = sorted((text.get_position()[0], text.get_text()) for text in ax.texts)
    assert letters == [(beat["sample"] / 360, "NSV"[beat["label"]]) for beat in beats]
    waves = analysis.waves.query("lead == 'sim2' and 3600 <= peak < 5400")
    assert sorted(box.get_x() for box in ax.patches) == sorted(waves["on"] / 360)
    (line,) = ax.lines
    assert np.ptp(line.get_ydata() - analysis.recording.read(3600, 5400)[1]) < 1e-5


def test_a_long_stretch_keeps_its_peaks(simulated):
    analysis, _ = simulated(600, leads=1)
    line = plot_analysis(analysis, 0, 9999).axes[0].lines[0]
    assert len(line.get_xdata()) < 10_000
    assert np.ptp(line.get_ydata()) == pytest.approx(np.ptp(analysis.recording.read()), abs=1e-5)


def test_missing_signal_is_named(simulated):
    analysis, truth = simulated(10)
    empty = Recording.from_samples(np.full((2, 3600), np.nan), 360)
    analysis = replace(analysis, recording=empty, gaps=as_spans([0, 3600]))
    figure = plot_analysis(analysis, reference=truth)
    figure.canvas.draw()
    assert "no signal" in [text.get_text() for text in figure.axes[0].get_legend().texts]
    assert "not calibrated" in figure.axes[0].get_title("left")


@pytest.mark.parametrize(
    ("unit", "factor", "millivolts"),
    [("mV", 1, 1), ("\N{MICRO SIGN}V", 1000, 0.001), ("V", 0.001, 1000), ("mV", 200, None)],
)
def test_only_a_known_and_plausible_unit_calibrates(simulated, unit, factor, millivolts):
    recording = Recording.from_samples(simulated(10, leads=1)[0].recording.read() * factor, 360)
    assert scales(replace(recording, units=(unit,)))[0].millivolts == millivolts


def test_bad_requests_say_what_to_give(simulated):
    analysis, _ = simulated(10)
    for start, stop in ((5, 5), (-1, 3), (3600, 7200), (np.nan, 3)):
        with pytest.raises(EcgnetError, match="0 to 10 s"):
            plot_analysis(analysis, start, stop)
    with pytest.raises(EcgnetError, match="sim1, sim2"):
        plot_analysis(analysis, leads=["V9"])
    with pytest.raises(EcgnetError, match="does not hold its signal"):
        plot_analysis(replace(analysis, recording=None))


def test_confusion_matrix():
    (ax,) = plot_confusion([[3000, 1000, 0], [0, 0, 0]], ["N", "VEB"], ["N", "VEB", "missed"]).axes
    assert [text.get_text() for text in ax.texts][:3] == ["3,000", "1,000", "0"]
    assert ax.images[0].get_array().tolist() == [[0.75, 0.25, 0], [0, 0, 0]]
    with pytest.raises(EcgnetError, match="one name for each"):
        plot_confusion([[1, 2]], ["N"])


def test_error_histograms_lose_no_outlier():
    full, empty = plot_errors({"P on": [-500, 0, 500, np.nan], "T off": []}).axes
    assert full.get_title() == "P on: 0.0 ± 500.0 ms, n = 3"
    assert sum(bar.get_height() for bar in full.patches) == 3
    assert empty.get_title() == "T off: n = 0"


def test_each_rhythm_on_show_has_its_band(simulated):
    episodes = [
        new_episodes(VT, [360, 720]),
        new_episodes(VF, [720, 1800]),
        new_episodes(AF, [5000, 6000]),
    ]
    ax = Figure().add_subplot()
    plot_analysis(simulated(20)[0].with_rhythms(join_episodes(episodes)), ax=ax)
    bands = [(patch.get_label(), patch.get_x(), patch.get_width()) for patch in ax.patches]
    assert [band for band in bands if band[0]] == [("VT", 1, 1), ("VF", 2, 3)]
    assert [text.get_text() for text in ax.get_legend().texts][-2:] == ["VT", "VF"]
