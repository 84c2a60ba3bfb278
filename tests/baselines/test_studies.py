"""Whole studies, on a few simulated records that stand in for MIT-BIH."""

import json
import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import wfdb

from ecgnet.baselines.cavalieri import study as cavalieri
from ecgnet.baselines.corpus import Corpus, open_lead, read_rhythms
from ecgnet.baselines.marinho import classifiers
from ecgnet.baselines.marinho.tables import methods
from ecgnet.baselines.runs import Run
from ecgnet.baselines.settings import SETTINGS
from ecgnet.baselines.studies import add_network, format_run, rewrite_page, run_study
from ecgnet.baselines.summary import format_summary
from ecgnet.cli.main import main
from ecgnet.core.classes import CLASSES, SVEB, SYMBOLS, VEB
from ecgnet.core.errors import EcgnetError
from ecgnet.data import datasets
from ecgnet.data.datasets import record_path
from ecgnet.data.simulator import simulate
from ecgnet.evaluation.annotations import read_annotations
from ecgnet.evaluation.metrics import accuracy

TRAIN = {"101": {}, "201": {"fibrillation": True}, "209": {"sveb": 0.3}, "119": {"veb": 0.3}}
TEST = {"100": {}, "210": {"fibrillation": True}, "232": {"sveb": 0.3}, "233": {"veb": 0.3}}
SMALL = {
    "marinho": {"beats": 200, "candidates": 1, "folds": 2},
    "silva": {"beats": 300, "folds": 2},
    "cavalieri": {"restarts": 1},
}


def write_record(folder, name, options):
    recording, truth = simulate(120, 360, seed=int(name), **options)
    digits = np.rint(200 * recording.read()[0]).astype("<i2")
    digits.tofile(folder / f"{name}.dat")
    signal = f"{name}.dat 16 200/mV 16 0 {digits[0]} {digits.sum(dtype='i2')} 0 MLII"
    (folder / f"{name}.hea").write_text(f"{name} 1 360 {len(digits)}\n{signal}\n")
    beats = truth.beats[truth.beats["sample"] > 0]
    wfdb.wrann(
        name,
        "atr",
        np.r_[0, beats["sample"]],
        ["+", *(SYMBOLS[label] for label in beats["label"])],
        aux_note=["(AFIB\0" if "fibrillation" in options else "(N", *[""] * len(beats)],
        write_dir=str(folder),
    )


def own_labels(lead, model):
    record = f"mitdb/{lead.name}"
    return read_annotations(record, record_path(record).with_suffix(".atr"), "literature")


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """Every study, read back from its file, with the reference labels standing in for ecgnet."""
    root = tmp_path_factory.mktemp("data")
    (root / "mitdb").mkdir()
    for name, options in (TRAIN | TEST).items():
        write_record(root / "mitdb", name, options)
    corpus = Corpus(*([f"mitdb/{name}" for name in side] for side in (TRAIN, TEST)))

    class Oracle:
        id, classes, training_records = "oracle", CLASSES, tuple(corpus.train)

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ECGNET_DATA", str(root))
        patch.setattr(Corpus, "of", lambda *_: corpus)
        patch.setattr(classifiers, "MLP_EPOCHS", 3)
        patch.setattr(cavalieri, "STRIP_S", 15)
        patch.setattr(cavalieri, "FITTING", 3)
        patch.setattr(cavalieri, "CHECKING", 1)
        patch.setattr("ecgnet.inference.detection.session.load_model", lambda _: Oracle)
        patch.setattr("ecgnet.inference.offline.analyze_recording", own_labels)
        for study in SETTINGS:
            run_study(study, **SMALL.get(study, {})).save(root / "run.json")
            add_network([run := Run.load(root / "run.json")], None)
            run.save(root / f"{study}.json")
    return {study: Run.load(root / f"{study}.json") for study in SETTINGS}


def test_methods_and_the_network_are_scored_on_the_same_cases(runs):
    marinho, silva = runs["marinho"], runs["silva"]
    pairs = [
        (marinho.counts["5"]["HOS"]["OPF"], marinho.network["5"]),
        (marinho.counts["3"]["SCM"]["SVM"], marinho.network["3"]),
        (silva.counts["unseen"]["Rule"]["mitdb/233"][:5], silva.network["mitdb/233"][:5]),
        (runs["medeiros"].counts["unseen"], runs["medeiros"].network["unseen"]),
        (runs["cavalieri"].counts["LM, order 8"]["unseen"], runs["cavalieri"].network["unseen"]),
    ]
    for method, network in pairs:
        assert np.sum(method, 1).tolist() == np.sum(network, 1).tolist()
        assert accuracy(network) == 1


def test_svebs_are_also_counted_without_record_232(runs):
    run = runs["marinho"]
    everywhere, elsewhere = methods(run, 5), methods(run, 5, without_232=True)
    assert everywhere.keys() == elsewhere.keys()
    for method, matrix in everywhere.items():  # 232 is the only scored record that has any
        assert np.sum(matrix[SVEB]) > 0 == np.sum(elsewhere[method][SVEB])
        assert np.sum(matrix[VEB]) == np.sum(elsewhere[method][VEB]) > 0
    assert re.search(r"\| ecgnet +\| - +\| +- (\| +100.0 ){4}(\| +- ){3}", format_run(run))


def test_a_run_of_the_first_release_has_dashes_for_svebs_without_232(runs):
    run = runs["marinho"]
    counts, network = ({key: each[key] for key in "53"} for each in (run.counts, run.network))
    old = replace(run, counts=counts, network=network)
    assert re.search(r"\| HOS +\| Bayes +(\| +\S+ ){5}(\| +- ){3}", format_run(old))
    assert re.search(r"without record 232 +\| - +\| +- \| +- \|", format_summary([old]))


def test_the_summary_sets_the_best_method_of_each_study_beside_ecgnet(runs):
    lines = [line.split("|") for line in format_summary(list(runs.values())).splitlines()[2:10]]
    rows = {cells[2].strip(): [cell.strip() for cell in cells[3:6]] for cells in lines}
    fits = runs["marinho"].counts["5"]
    name, figure, _ = rows["Accuracy over 5 classes"]
    kind, classifier = name.split(", ")
    highest = max(accuracy(matrix) for each in fits.values() for matrix in each.values())
    assert accuracy(fits[kind][classifier]) == highest
    assert figure == f"{100 * highest:.2f}"
    del rows["SVEB F1 without record 232"]  # of which the other records have none
    assert [network for *_, network in rows.values()] == ["100.00"] * 7


def test_detectors_are_counted_by_record(runs):
    run = runs["cassiano"]
    for record, (beats, missed, false) in run.network.items():
        assert (missed, false) == (0, 0)
        assert {sum(tallies[record][:2]) for tallies in run.counts.values()} == {beats}
        assert run.counts["I"][record][0] > 0.95 * beats


def test_strips_for_development_and_for_testing_share_no_record(runs):
    sources = {
        group: {case[0].removeprefix("mitdb/") for case in cases}
        for group, cases in runs["cavalieri"].details["cases"].items()
    }
    assert sources == {"validation": set(TRAIN), "test": set(TEST), "unseen": set(TEST)}


def test_compression_tells_fibrillation_from_sinus_rhythm_when_patients_are_shared(runs):
    assert np.sum(runs["medeiros"].counts["study"], 1).tolist() == [18, 18]
    assert accuracy(runs["medeiros"].counts["study"]) > 0.9


def test_tables_state_subsamples_overlaps_and_what_was_left_out(runs):
    text = {study: format_run(run) for study, run in runs.items()}
    assert "the others on 200 drawn at random" in text["marinho"]
    assert "train on 300 of" in text["silva"]
    assert "BII is left out" in text["medeiros"]
    assert "so they overlap" in text["medeiros"]
    assert "trained on 4 of the scored records" in text["cassiano"]
    assert "trained on" not in text["marinho"]


@pytest.mark.parametrize("study", SETTINGS)
def test_ecgnet_has_a_row_once_it_is_scored(runs, study):
    assert "\n| ecgnet" in format_run(runs[study])
    unscored = format_run(replace(runs[study], network={}, model=""))
    assert "\n| ecgnet" not in unscored
    assert "not scored yet" in unscored


@pytest.mark.parametrize("study", SETTINGS)
def test_a_page_gets_the_notes_and_the_first_whole_tables(runs, study):
    brief = format_run(runs[study], brief=True)
    assert brief.partition("\n\n")[2] in format_run(runs[study])
    assert brief.endswith("|")
    assert "published" in brief.lower()


def test_the_page_keeps_its_prose_and_other_blocks(runs, tmp_path):
    page = tmp_path / "page.md"
    rest = "<!-- /silva -->\nProse\n<!-- marinho -->\nkept\n<!-- /marinho -->\n"
    page.write_text(f"Title\n<!-- silva -->\nstale\n{rest}")
    for _ in range(2):
        rewrite_page(page, [runs["silva"]])
        block = format_run(runs["silva"], brief=True)
        assert page.read_text() == f"Title\n<!-- silva -->\n\n{block}\n\n{rest}"
    before = page.read_text()
    with pytest.raises(EcgnetError, match="<!-- cassiano -->"):
        rewrite_page(page, [runs["marinho"], runs["cassiano"]])
    assert page.read_text() == before


def test_the_manual_has_a_block_for_every_study_and_a_summary(runs, tmp_path, request):
    page, summary = (
        Path(shutil.copy(request.config.rootpath / "docs" / name, tmp_path))
        for name in ("baselines-details.md", "baselines.md")
    )
    for study, run in runs.items():
        run.save(tmp_path / f"{study}.json")
    options = ["--out", tmp_path, "--page", page, "--summary", summary]
    assert main(["baseline", "tables", *map(str, options)]) == 0
    written = page.read_text(encoding="utf-8")
    assert all(format_run(run, brief=True) in written for run in runs.values())
    assert format_summary(list(runs.values())) in summary.read_text(encoding="utf-8")


@pytest.mark.parametrize("change", [{"version": 2}, {"format": "other"}, {"surprise": 1}])
def test_a_file_of_another_format_is_refused(runs, tmp_path, change):
    runs["cassiano"].save(path := tmp_path / "cassiano.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(EcgnetError, match="ecgnet baseline cassiano"):
        Run.load(path)


def test_the_splits_are_ds1_and_ds2_and_a_trial_stays_inside_ds1():
    full, trial = Corpus.of("test"), Corpus.of("validation")
    assert (len(full.train), len(full.test), len({*full.unpaced, *full.paced})) == (22, 22, 48)
    assert sorted([*trial.unpaced, *trial.paced]) == sorted(datasets.records("mitdb", "train"))


@pytest.mark.database("mitdb")
def test_leads_and_rhythms_of_real_records():
    assert open_lead("mitdb/114").leads == ("MLII",)
    assert open_lead("mitdb/114", first_channel=True).leads == ("V5",)
    assert set(read_rhythms("mitdb/207", 650_000)) == {"N", "B", "VT", "VFL", "IVR", "SVTA"}
