"""Putting the page together from its template, styles, scripts and data."""

import json
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template

from ecgnet._version import __version__
from ecgnet.core.analysis import Analysis
from ecgnet.core.files import atomic
from ecgnet.core.reference import Reference
from ecgnet.io.results import protect
from ecgnet.report.findings import DISCLAIMER, Finding, describe, findings
from ecgnet.report.page.payload import build_payload
from ecgnet.report.times import duration

# They share one scope, and each uses only those before it.
_SCRIPTS = (
    "tools",
    "beats",
    "signal",
    "events",
    "trace",
    "charts",
    "panels",
    "actions",
    "controls",
)


def write_page(analysis: Analysis, path: str | Path, reference: Reference | None = None) -> None:
    """Write the review page of `analysis`. With a `reference`, it shows where the two differ."""
    protect(analysis.recording.files if analysis.recording else (), Path(path))
    payload = build_payload(analysis, reference)
    notes = list(analysis.warnings)
    kept = payload["signal"]["kept"]
    if analysis.recording is None:
        notes.append("This page holds no signal, because it was made from a stored result.")
    elif kept < analysis.length:
        notes.append(
            f"To open quickly, this page keeps only the signal around events and at regular "
            f"times: {duration(kept / analysis.fs)} of {duration(analysis.length / analysis.fs)}. "
            "Every beat is listed and measured."
        )
    page = Template(_asset("page.html")).substitute(
        name=escape(analysis.name),
        description=escape(describe(analysis)),
        disclaimer=DISCLAIMER,
        notes="".join(f'<p class="note">{escape(note)}</p>' for note in notes),
        summary="".join(_section(*section) for section in findings(analysis).items()),
        maker=escape(", ".join(filter(None, [f"ecgnet {__version__}", analysis.model]))),
        style=_asset("page.css"),
        # With no "<" in it, no name can close the script element.
        data=json.dumps(payload, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        script="\n".join(_asset(f"{name}.js") for name in _SCRIPTS),
    )
    with atomic(Path(path)) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="replace")


def _asset(name: str) -> str:
    return (files("ecgnet.report.page") / "assets" / name).read_text(encoding="utf-8")


def _section(heading: str, lines: list[Finding]) -> str:
    rows = "".join(
        f'<button type="button" class="finding{" nothing" * line.nothing}" '
        f'data-kind="{escape(line.target)}" disabled>'
        f"<span>{escape(line.name)}</span> <b>{escape(line.value)}</b></button>"
        for line in lines
    )
    return f"<section><h3>{heading}</h3>{rows}</section>"
