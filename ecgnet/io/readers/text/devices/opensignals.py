"""PLUX's OpenSignals, whose second line lists the columns as JSON."""

import json
from collections.abc import Sequence

from ecgnet.io.channels import Channel
from ecgnet.io.daytime import parse_time_of_day
from ecgnet.io.readers.text.devices.header import Header


def opensignals(lines: Sequence[str]) -> Header | None:
    """Return the frame counter and the analogue channels."""
    if len(lines) < 2 or "opensignals" not in lines[0].lower():
        return None
    channels: list[Channel | None] = []
    try:
        text = next(line for line in lines if "{" in line)
        devices = list(json.loads(text[text.index("{") : text.rindex("}") + 1]).values())
        for device in devices:
            columns, sensors = list(map(str, device["column"])), list(map(str, device["sensor"]))
            digital = len(columns) - len(sensors)  # the analogue channels come last
            channels += [Channel("nSeq") if name == "nSeq" else None for name in columns[:digital]]
            channels += [
                Channel(name, sensor=sensor)
                for name, sensor in zip(columns[digital:], sensors, strict=True)
            ]
        return Header(channels, start_time_s=parse_time_of_day(str(devices[0].get("time"))))
    except (ValueError, LookupError, TypeError, AttributeError, StopIteration, RecursionError):
        return None
