"""BioSPPy's "Simple Text Format", whose header is lines of `# Key:= value`."""

import re
from collections.abc import Sequence
from itertools import takewhile

from ecgnet.io.channels import describe
from ecgnet.io.daytime import parse_time_of_day
from ecgnet.io.readers.text.devices.header import Header


def biosppy(lines: Sequence[str]) -> Header | None:
    """Return the channels that `Labels` names."""
    comments = takewhile(lambda line: line.startswith("#"), lines)
    pairs = (line.lstrip("# ").partition(":=") for line in comments)
    fields = {key: value.strip() for key, found, value in pairs if found}
    if not fields.get("Labels"):
        return None
    labels, units = re.split(r"\t+", fields["Labels"]), re.split(r"\t+", fields.get("Units", ""))
    units = units if len(units) == len(labels) else [""] * len(labels)
    channels = [describe(label, unit) for label, unit in zip(labels, units, strict=True)]
    return Header(channels, start_time_s=parse_time_of_day(fields.get("Date", "")))
