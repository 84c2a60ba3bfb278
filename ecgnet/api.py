"""The Python interface: `analyze`, `load`, `Result` and `Stream`."""

import datetime
import os
import warnings
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ecgnet.core.analysis import Analysis
from ecgnet.core.corrections import apply_corrections
from ecgnet.core.errors import EcgnetError, EcgnetWarning
from ecgnet.core.recording import Recording
from ecgnet.core.species import HUMAN, check_species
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

__all__ = ["Result", "Stream", "analyze", "load"]

File = str | os.PathLike[str]


@dataclass(frozen=True, eq=False, repr=False)
class Result(Analysis):
    """The beats, waves and episodes of one recording. Positions are its sample indices."""

    def plot(self, start: float = 0.0, stop: float | None = None, **options: Any) -> "Figure":
        """Draw seconds `start` to `stop` (10 s by default) with their boxes and labels.

        The options are `leads`, a list of names, and `ax`, the matplotlib axes to draw in.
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
        """
        result = apply_corrections(self, read_corrections(path, self))
        for message in result.warnings:
            if message not in self.warnings:
                warnings.warn(message, EcgnetWarning, stacklevel=2)
        return result

    def save(self, path: File) -> None:
        """Write the beat table (`.csv`), the whole result (`.json`) or a review page (`.html`)."""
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
    """Find every heartbeat, mark its P, QRS and T waves, and class it.

    Parameters
    ----------
    source
        Samples of shape (samples,) or (samples, leads), in any unit and polarity, with NaN where
        missing; or the path of a recording; or a database record such as `"mitdb/208"`.
    fs
        Samples a second. Required for samples, and for a file that does not state its rate.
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

    Raises
    ------
    EcgnetError
        If the input cannot be read. Doubts about the result are an `EcgnetWarning`, and are kept
        in `Result.warnings`.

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


def load(path: File) -> Result:
    """Read a result that was stored as JSON. It holds everything but the signal."""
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
