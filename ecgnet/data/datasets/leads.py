"""Wave labels and the leads that they hold for."""

from dataclasses import replace

import numpy as np

from ecgnet.core.reference import Reference
from ecgnet.core.spans import Spans
from ecgnet.core.tables import Table


def on_every_lead(
    reference: Reference, waves: Table, known: dict[int, Spans], leads: int
) -> Reference:
    """Add waves that were delineated on all leads at once, and by kind where they are complete."""
    repeated = np.tile(waves, leads)
    repeated["lead"] = np.repeat(np.arange(leads), len(waves))
    wave_spans = {(lead, kind): known[kind] for lead in range(leads) for kind in known}
    return replace(reference, waves=repeated, wave_spans=wave_spans)
