"""Running a study, scoring ecgnet beside it, and showing both."""

import os
import platform
import time
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from types import ModuleType

from ecgnet.analysis import Analysis
from ecgnet.baselines.corpus import Corpus, open_lead, track
from ecgnet.baselines.runs import Run
from ecgnet.baselines.settings import SETTINGS, flag
from ecgnet.core.classes import CLASSES
from ecgnet.core.errors import EcgnetError, needs_extra
from ecgnet.core.markdown import rewrite_blocks
from ecgnet.evaluation.selection import training_overlap


def _module(study: str, part: str) -> ModuleType:
    """Import a study's `study`, with `run` and `score_network`, or its `tables`, with `blocks`."""
    with needs_extra("baselines", f"The study {study}"):
        return import_module(f"ecgnet.baselines.{study}.{part}")


def run_study(study: str, split: str = "test", progress: bool = False, **chosen: int) -> Run:
    """Run one of `SETTINGS`' studies on MIT-BIH, with any of its settings changed."""
    settings = {name: setting.default for name, setting in SETTINGS[study].items()} | chosen
    for name, value in settings.items():
        SETTINGS[study][name].check(name, value)
    run_it, started = _module(study, "study").run, time.process_time()
    run = run_it(Corpus.of(split, progress), **settings)
    return replace(
        run,
        study=study,
        split=split,
        settings=settings,
        seconds=time.process_time() - started,
        machine=f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores",
    )


def add_network(runs: Sequence[Run], model_path: Path | None, progress: bool = False) -> None:
    """Score a model, the bundled one by default, on each run's cases from the lead that it used."""
    from ecgnet.inference.detection.session import load_model
    from ecgnet.inference.offline import analyze_recording

    model = load_model(model_path)
    if tuple(model.classes) != CLASSES:
        raise EcgnetError(f"{model.id} cannot be compared. Give a model of {', '.join(CLASSES)}.")
    done: dict[tuple[str, str], Analysis] = {}
    for run in runs:
        study, analyses = _module(run.study, "study"), {}
        for record in track(run.records, f"ecgnet, {run.study}", progress):
            lead = open_lead(record, run.details.get("first_channel", False))
            key = (record, lead.leads[0])
            if key not in done:
                done[key] = replace(analyze_recording(lead, model), recording=None)
            analyses[record] = done[key]
        run.network = study.score_network(run, analyses)
        run.model, run.overlap = model.id, training_overlap(run.records, model.training_records)


def format_run(run: Run, brief: bool = False) -> str:
    """Return a run's notes and tables as Markdown: if `brief`, only the study's own main ones."""
    options = [f"{flag(name)} {value}" for name, value in run.settings.items()]
    command = " ".join(["ecgnet baseline", run.study, "--split", run.split, *options])
    took = "" if brief else f" took {run.seconds:.0f} s of CPU time ({run.machine})."
    notes = [f"`{command}`{took}", *run.notes]
    if run.split != "test":
        notes.append("A trial inside DS1: its figures do not compare with the published ones.")
    if not run.model:
        notes.append("ecgnet is not scored yet: run `ecgnet baseline network`.")
    elif not brief:
        notes += [f"ecgnet is the model `{run.model}`.", *run.overlap]
    listed = "\n".join(f"- {note}" for note in notes)
    tables = _module(run.study, "tables")
    blocks = list(tables.blocks(run))  # a caption and a table, in turn
    return "\n\n".join([listed, *(blocks[: 2 * tables.MAIN_TABLES] if brief else blocks)])


def rewrite_page(page: Path, runs: Sequence[Run]) -> None:
    """Put each run's main tables between a page's lines `<!-- NAME -->` and `<!-- /NAME -->`."""
    rewrite_blocks(page, {run.study: format_run(run, brief=True) for run in runs})
