"""What a Holter report says of the beats. docs/measurements.md defines each measure."""

from ecgnet.core.measurements.beats import intervals
from ecgnet.core.measurements.events import find_events
from ecgnet.core.measurements.hours import hourly
from ecgnet.core.measurements.summary import summarize

__all__ = ["find_events", "hourly", "intervals", "summarize"]
