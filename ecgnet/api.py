"""The Python interface: `analyze`, `evaluate`, `load`, `Result`, `Report` and `Stream`."""

import datetime
import os
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ecgnet.core.analysis import Analysis
from ecgnet.core.classes import CONVENTIONS
from ecgnet.core.corrections import apply_corrections
from ecgnet.core.errors import EcgnetError, EcgnetWarning
from ecgnet.core.recording import Recording
from ecgnet.core.species import HUMAN, check_species
from ecgnet.inference.pipeline import analyze_recording
from ecgnet.inference.session import load_model
from ecgnet.inference.species import analyze_species
from ecgnet.inference.stream import Stream
from ecgnet.io import from_array, open_recording
from ecgnet.io.channels import Lead
from ecgnet.io.corrections_file import read_corrections
from ecgnet.io.daytime import given_time_of_day
from ecgnet.io.results import read_result, write_result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Report", "Result", "Stream", "analyze", "evaluate", "load"]

File = str | os.PathLike[str]


@dataclass(frozen=True, eq=False, repr=False)
class Result(Analysis):
    """The beats, waves and episodes of one recording. Positions are its sample indices."""

    def plot(self, start: float = 0.0, stop: float | None = None, **options: Any) -> "Figure":
        """Draw a stretch of the signal with its waves and beat labels.

        Parameters
        ----------
        start, stop
            In seconds. By default, `stop` is 10 s after `start`.
        **options
            `leads`, a list of names, and `ax`, the matplotlib axes to draw in.

        Examples
        --------
        >>> analyze("night.edf").plot(60, 70).savefig("strip.png")  # doctest: +SKIP
        """
        from ecgnet.report.plots import plot_analysis

        return plot_analysis(self, start, stop, **options)

    def corrected(self, path: File) -> "Result":
        """Return a new result with a reviewer's corrections, and all else computed anew.

        Parameters
        ----------
        path
            The review page's file of corrections, or a corrected beat table of any release.

        Raises
        ------
        EcgnetError
            If the file cannot be read, or is of another recording.

        Examples
        --------
        >>> analyze("night.edf").corrected("night.corrections.json")  # doctest: +SKIP
        """
        result = apply_corrections(self, read_corrections(path, self))
        for message in result.warnings:
            if message not in self.warnings:
                warnings.warn(message, EcgnetWarning, stacklevel=2)
        return result

    def save(self, path: File) -> None:
        """Write the result to a file.

        Parameters
        ----------
        path
            Its suffix chooses the format: `.csv` for the beat table, `.json` for everything but
            the signal, and `.html` for the review page.

        Examples
        --------
        >>> analyze("night.edf").save("night.html")  # doctest: +SKIP
        """
        suffix = Path(path).suffix.lower()
        if suffix == ".html":
            from ecgnet.report.page import write_page

            write_page(self, Path(path))
        elif suffix in (".csv", ".json"):
            write_result(self, path, suffix[1:])
        else:
            raise EcgnetError(f"Cannot tell the format of {path}. End it in .csv, .json or .html.")

    def _repr_html_(self) -> str:
        from ecgnet.report.notebook import to_html

        return to_html(self)


class Report(dict[str, Any]):
    """The scores from `evaluate`: a dict that JSON can hold, and that prints as tables."""

    def tables(self, by_record: bool = False) -> str:
        """Return the tables as Markdown. With `by_record`, they have a row for each record."""
        from ecgnet.evaluation.tables import format_report

        return format_report(self, by_record)

    def __str__(self) -> str:
        return self.tables()

    def _repr_markdown_(self) -> str:
        return self.tables()


def analyze(
    source: Any,
    fs: float | None = None,
    *,
    lead: Lead = None,
    species: str = HUMAN,
    part: int | None = None,
    start: str | datetime.time | None = None,
    model: File | None = None,
    device: str = "auto",
    progress: bool = False,
) -> Result:
    """Detect, delineate and classify every heartbeat, and find the episodes of each rhythm.

    Parameters
    ----------
    source
        Samples of shape (samples,) or (samples, leads), in any unit and polarity, with NaN where
        missing; or the path of a recording; or a database record such as `"mitdb/208"`.
    fs
        The sampling rate in Hz. Required for samples, and for a file that does not state its rate.
    lead
        The name or index of a lead, or a list of them. By default, every ECG lead.
    species
        `"human"`, `"dog"`, `"rabbit"`, `"rat"` or `"mouse"`. An animal gets no rhythm episodes,
        and the accuracy of its classes and waves is unmeasured.
    part
        Which recording of a file that holds several, counted from 1. By default they follow one
        another, with a gap between them and a warning.
    start
        The time of day of the first sample, such as `"14:05"`. By default, what the file says.
    model
        An ONNX file from `ecgnet export`. By default, the bundled model.
    device
        `"cpu"`, `"cuda"`, or `"auto"` for CUDA where ONNX Runtime has it.
    progress
        Whether to show a progress bar for a long recording.

    Returns
    -------
    Result
        The beats, waves and episodes. Positions are sample indices of the input.

    Raises
    ------
    EcgnetError
        If the input cannot be read.

    Warns
    -----
    EcgnetWarning
        If the result is doubtful. `Result.warnings` keeps the messages.

    Examples
    --------
    >>> from ecgnet.data.simulator import simulate
    >>> signal = simulate(seconds=20, fs=360)[0].read()[0]
    >>> beats = analyze(signal, fs=360).to_dataframe()
    >>> beats["label"].unique().tolist()
    ['N']
    """
    species = check_species(species)
    network = load_model(model, device)
    recording = open_source(source, fs, lead, part)
    if start is not None:
        recording = replace(recording, start_time_s=given_time_of_day(start))
    analysis = analyze_species(recording, network, species, progress)
    for message in analysis.warnings:
        warnings.warn(message, EcgnetWarning, stacklevel=2)
    return _as_result(analysis)


def evaluate(
    method: Callable[[Recording], Any] | None = None,
    names: str | Path | Sequence[str | Path] = (),
    split: str | None = None,
    *,
    model: File | None = None,
    device: str = "auto",
    annotations: File | None = None,
    annotator: str | None = None,
    leads: str = "all",
    convention: str | None = None,
    classes: int | None = None,
    skip: float = 0.0,
    noise: bool = False,
    label: str = "",
    training_records: Sequence[str] = (),
    progress: bool = False,
) -> Report:
    """Score a model, a method of your own or annotation files against labelled recordings.

    Parameters
    ----------
    method
        A function of one recording, whose `read()` gives (leads, samples) at `fs` Hz. It returns
        the beats' sample indices, a tuple `(indices, labels)`, a table with the columns `sample`
        and `label`, or an `Analysis`. Labels are N, SVEB, VEB, F and Q, or WFDB's beat symbols.
        By default, the model is scored.
    names
        A database such as `"mitdb"`, a record such as `"mitdb/208"`, a folder of labelled
        recordings, or a list of these. By default `mitdb`, `svdb`, `qtdb` and `ludb`, which are
        downloaded if need be, and the other databases on disk.
    split
        The list to score: `"test"`, `"validation"`, `"train"` or `"all"`. The default is
        `"test"`, but all of a folder whose manifest has no test list.
    model, device
        As for `analyze`. By default, the bundled model.
    annotations, annotator
        Score the WFDB annotation files `annotations/RECORD.annotator` in place of a model.
    leads
        What beats and rhythms are found in: `"all"` leads, or the `"first"`, which is MLII where
        there is one.
    convention
        How beats are counted: `"ec57"` or `"literature"`. By default, both ways.
    classes
        3 or 2, to group the five classes.
    skip
        The share of each record, from its start, that is not scored.
    noise
        Whether to run the noise stress test too.
    label
        What the report calls the method.
    training_records
        The records that your method learned from, so that the report can warn of an overlap.
        By default, those that the model's file lists.
    progress
        Whether to show progress bars on a terminal.

    Returns
    -------
    Report
        The dict that docs/evaluation.md describes. Rates are fractions, or None if undefined.

    Raises
    ------
    EcgnetError
        If there is nothing to score, or if the method's answer could be misread.

    Warns
    -----
    EcgnetWarning
        For each of the report's `warnings`, such as absent records or patients seen in training.

    Examples
    --------
    >>> from sleepecg import detect_heartbeats  # doctest: +SKIP
    >>> def detector(recording):
    ...     return detect_heartbeats(recording.read()[0].astype(float), recording.fs)
    >>> print(evaluate(detector, "mitdb", leads="first"))  # doctest: +SKIP
    """
    from ecgnet.evaluation import protocol

    if (annotations is None) != (annotator is None):
        raise EcgnetError(
            "Give both --annotations DIR and --annotator EXT (annotations= and annotator= in "
            "Python), for files such as DIR/100.EXT."
        )
    if sum(given is not None for given in (method, model, annotations)) > 1:
        raise EcgnetError("Only one thing can be scored: give a method, model= or annotations=.")
    conventions = tuple(CONVENTIONS) if convention is None else (convention,)
    options = protocol.Options(leads, conventions, classes, skip, noise)

    tested: Callable[[Recording], Any] | protocol.AnnotationFiles
    if annotations is not None and annotator is not None:
        tested = protocol.AnnotationFiles(Path(annotations), annotator.removeprefix("."))
    elif method is not None:
        tested, label = method, label or getattr(method, "__name__", "")
    else:
        network = load_model(model, device)
        tested, label = partial(analyze_recording, model=network), label or network.id
        training_records = training_records or network.training_records
    report = protocol.evaluate(
        tested,
        names,
        split,
        options,
        label=label,
        training_records=training_records,
        progress=progress,
    )
    for message in report["warnings"]:
        warnings.warn(message, EcgnetWarning, stacklevel=2)
    return Report(report)


def load(path: File) -> Result:
    """Read a result that was saved as JSON. It holds everything but the signal.

    Parameters
    ----------
    path
        A `.json` file from `Result.save` or `ecgnet analyze`, of this release or an earlier one.

    Raises
    ------
    EcgnetError
        If the file is not a whole result, or comes from a later release.

    Examples
    --------
    >>> load("night.json").summary["mean_hr_bpm"]  # doctest: +SKIP
    """
    return _as_result(read_result(path))


def open_source(
    source: Any, fs: float | None = None, lead: Lead = None, part: int | None = None
) -> Recording:
    """Open whatever `analyze` takes. A local file goes before a database record of its name."""
    if part is not None and not isinstance(source, str | os.PathLike):
        raise EcgnetError("Only a file has parts: leave out part=.")
    if isinstance(source, Recording):
        if fs is not None or lead is not None:
            raise EcgnetError("A Recording has its own rate and leads: leave out fs= and lead=.")
        return source
    if not isinstance(source, str | os.PathLike):
        return from_array(source, fs, lead)
    path = Path(source)
    local = path.exists() or Path(f"{path}.hea").exists()
    if not local and len(path.parts) > 1:
        from ecgnet.data.databases import DATABASES
        from ecgnet.data.download import ensure_record

        if path.parts[0] in DATABASES:
            path = ensure_record(path.as_posix())
    return open_recording(path, fs, lead, part=part)


def _as_result(analysis: Analysis) -> Result:
    return Result(**{field.name: getattr(analysis, field.name) for field in fields(Analysis)})
