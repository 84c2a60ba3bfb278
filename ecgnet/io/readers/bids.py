"""BIDS physiological recordings: a table with no titles, and the JSON that describes it."""

import json
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from ecgnet.core.errors import EcgnetError
from ecgnet.core.recording import Recording
from ecgnet.io.channels import Channel, Lead, is_ecg
from ecgnet.io.readers.text.devices import Header
from ecgnet.io.readers.text.reader import read_text
from ecgnet.io.unpacking import gunzip, temporary_folder

_MAX_SIDECAR_BYTES = 2**22
_LEVELS = 3  # above a file: its session's, its subject's and the data set's folder
_PULSE_SENSOR = re.compile(r"ppg|pleth|oxim", re.I)
_CARDIAC = re.compile(r"cardiac\d*", re.I)


def sidecars(path: Path) -> list[Path]:
    """Return the JSON files that apply to a recording, by BIDS's inheritance. The last prevails."""
    entities = set(path.name.partition(".")[0].split("_"))
    folders = [path.parent]
    for outer in path.parents[1 : _LEVELS + 1]:
        if any(part.startswith("sub-") for part in folders[-1].parts[-_LEVELS:]):
            folders.append(outer)
    found = []
    for folder in reversed(folders):
        candidates = [file for file in folder.glob("*physio.json") if file.is_file()]
        fitting = [file for file in candidates if set(file.stem.split("_")) <= entities]
        found += sorted(fitting, key=lambda file: len(file.name))
    return found


def read_bids(path: Path, fs: float | None, lead: Lead) -> Recording:
    """Open a `_physio.tsv.gz` with the rate and the columns of its JSON."""
    described = sidecars(path)
    if not described and fs is None:
        raise EcgnetError(
            f"{path.name} has its rate and its columns in {path.name.partition('.')[0]}.json. "
            "Put that beside it, or give --fs HZ and --lead (fs= and lead= in Python)."
        )
    header = _header(described, lead) if described else None
    with temporary_folder() as folder:
        with path.open("rb") as file:
            packed = file.read(2) == b"\x1f\x8b"
        text, notes = gunzip(path, folder) if packed else (path, [])
        recording = read_text(text, fs, lead, header)
    return replace(recording, files=(path, *described), warnings=(*notes, *recording.warnings))


def _header(files: list[Path], lead: Lead) -> Header:
    fields: dict[str, Any] = {}
    try:
        for file in files:
            with file.open("rb") as stream:
                fields |= json.loads(stream.read(_MAX_SIDECAR_BYTES))
        channels = [_channel(name, fields.get(name)) for name in fields["Columns"]]
        rate = float(fields["SamplingFrequency"]) if "SamplingFrequency" in fields else None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise EcgnetError(
            f"{file.name} must be JSON with a number SamplingFrequency and a list Columns. Mend it."
        ) from None
    notes = []
    if not any(map(is_ecg, channels)):
        for at, channel in enumerate(channels):
            if _CARDIAC.fullmatch(channel.name) and not channel.sensor:
                channels[at] = replace(channel, sensor="ECG")
                notes = [
                    "The column `cardiac` was taken as an ECG. In BIDS it may be a pulse wave."
                ]
    return Header(channels, rate, exact=True, notes=notes if lead is None else [])


def _channel(name: str, details: Any) -> Channel:
    details = details if isinstance(details, dict) else {}
    about = " ".join(
        str(details.get(key, "")) for key in ("MeasureType", "LongName", "Description")
    )
    sensor = ""
    if _CARDIAC.fullmatch(name):
        # BIDS's own words for this column are "continuous pulse measurement", even of an ECG.
        sensor = "ECG" if is_ecg(Channel(sensor=about)) else ""
        sensor = sensor or ("PPG" if _PULSE_SENSOR.search(about) else "")
    elif details.get("MeasureType") == "ECG":
        sensor = "ECG"
    return Channel(name.strip(), str(details.get("Units", "")), sensor=sensor)
