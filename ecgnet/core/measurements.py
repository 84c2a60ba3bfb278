"""The first release's path to `ecgnet.measurements`. Nothing in the package imports it."""

from ecgnet.measurements import find_events, hourly, intervals, summarize

__all__ = ["find_events", "hourly", "intervals", "summarize"]
