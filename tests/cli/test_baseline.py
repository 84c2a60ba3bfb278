import json
import sys

import numpy as np
import pandas as pd
import pytest
import wfdb

from ecgnet.baselines.corpus import Corpus
from ecgnet.cli.main import main
from ecgnet.data.simulator import simulate
from ecgnet.io.results import read_result


@pytest.fixture
def strip(tmp_path):
    recording, truth = simulate(30, 250, seed=1, veb=0.15)
    np.savetxt(tmp_path / "strip.csv", recording.read()[0])
    return [str(tmp_path / "strip.csv"), "--fs", "250", "--out", str(tmp_path)], truth


def test_a_detector_writes_every_format_of_the_network(strip, tmp_path, capsys):
    arguments, truth = strip
    options = ["--filter", "ezl", "--format", "csv,json,wfdb,html"]
    assert main(["baseline", "qrs", *arguments, *options]) == 0
    table = pd.read_csv(tmp_path / "strip.cassiano.beats.csv")
    result = read_result(tmp_path / "strip.cassiano.json")
    marks = wfdb.rdann(str(tmp_path / "strip"), "cassiano.ecgnet")
    assert len(table) == pytest.approx(len(truth.beats), abs=2)
    assert table["sample"].tolist() == result.beats["sample"].tolist() == marks.sample.tolist()
    assert result.model == "Cassiano 2010, ezl filter, threshold rule"
    assert result.model in (tmp_path / "strip.cassiano.html").read_text(encoding="utf-8")
    assert "does not class them" in capsys.readouterr().err


def test_the_pvc_rule_labels_beats(strip, tmp_path):
    assert main(["baseline", "pvc", *strip[0]]) == 0
    assert set(pd.read_csv(tmp_path / "strip.silva.beats.csv")["label"]) == {"N", "VEB"}


def test_an_earlier_result_is_replaced_but_no_other_file(strip, tmp_path):
    assert [main(["baseline", "pvc", *strip[0]]) for _ in range(2)] == [0, 0]
    (table := tmp_path / "strip.silva.beats.csv").write_text("my notes")
    assert main(["baseline", "pvc", *strip[0]]) == 1
    assert table.read_text() == "my notes"


@pytest.mark.parametrize(
    ("options", "cure"),
    [(["--format", "csv,pdf"], "csv, json, wfdb, edf, html"), (["--detector", "IV"], "I, II, III")],
)
def test_a_wrong_option_writes_nothing(strip, tmp_path, capsys, options, cure):
    assert main(["baseline", "qrs", *strip[0], *options]) == 1
    assert cure in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["strip.csv"]


@pytest.mark.parametrize(
    ("arguments", "cure"),
    [
        (["marinho", "--folds", "1"], "--folds must be at least 2"),
        (["silva", "--beats", "-1"], "or 0 for all"),
        (["tables"], "ecgnet baseline all"),
        (["network"], "ecgnet baseline all"),
    ],
)
def test_faults_name_their_cure(arguments, cure, tmp_path, capsys):
    assert main(["baseline", *arguments, "--out", str(tmp_path)]) == 1
    assert cure in capsys.readouterr().err


def test_without_scikit_learn_the_extra_is_named(monkeypatch, tmp_path, capsys):
    monkeypatch.delitem(sys.modules, "ecgnet.baselines.silva.study", raising=False)
    monkeypatch.setitem(sys.modules, "sklearn.svm", None)
    assert main(["baseline", "silva", "--out", str(tmp_path)]) == 1
    assert ".[baselines]" in capsys.readouterr().err


@pytest.mark.database("mitdb")
def test_a_study_is_stored_joined_by_ecgnet_and_put_into_a_page(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(Corpus, "of", lambda *_: Corpus([], ["mitdb/220"]))
    out, page = ["--out", str(tmp_path)], tmp_path / "page.md"
    page.write_text("<!-- cassiano -->\n<!-- /cassiano -->\n")
    assert main(["baseline", "cassiano", "--split", "validation", *out]) == 0
    assert "not scored yet" in capsys.readouterr().out
    assert main(["baseline", "network", *out]) == 0
    assert main(["baseline", "tables", "--page", str(page), *out]) == 0
    stored = json.loads((tmp_path / "cassiano.json").read_text())
    assert (stored["format"], stored["version"]) == ("ecgnet-baseline", 1)
    assert sum(stored["network"]["mitdb/220"][:2]) == 2048
    assert stored["model"] in capsys.readouterr().out
    assert "| ecgnet " in page.read_text()
    assert "A trial inside DS1" in page.read_text()
