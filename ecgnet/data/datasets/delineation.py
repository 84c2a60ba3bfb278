"""Waves that were delineated on all leads at once, and where they are complete."""

from dataclasses import replace

import numpy as np

from ecgnet.core import spans
from ecgnet.core.classes import QRS, P, T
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


def delineated_spans(waves: Table, beats: Table, fs: float) -> dict[int, Spans]:
    """Return, by kind of wave, the stretches in which every such wave is listed.

    These lie around each delineated beat, and between two of them with no other beat in between.
    """
    delineated = waves["peak"][waves["kind"] == QRS].astype(np.int64)
    if len(delineated) < 2:
        return {}
    usual = min(float(np.percentile(np.diff(delineated), 25)), 2 * fs)
    between = np.searchsorted(beats, delineated[1:] - 0.15 * fs) - np.searchsorted(
        beats, delineated[:-1] + 0.15 * fs
    )
    in_a_row = (np.diff(delineated) < 1.5 * usual) & (between <= 0)
    joins = np.column_stack([delineated[:-1], delineated[1:]])[in_a_row]
    reach = {
        P: (min(0.35 * fs, 0.45 * usual), 0.1 * fs),
        QRS: (0.15 * fs, 0.2 * fs),
        T: (0.05 * fs, min(0.5 * fs, 0.6 * usual)),
    }
    # A record with no T wave at all was delineated for its QRS alone.
    kinds = (P, QRS, T) if (waves["kind"] == T).any() else (QRS,)
    stretches = {}
    for kind in kinds:
        peaks = waves["peak"][waves["kind"] == kind]
        around = np.column_stack([delineated - reach[kind][0], delineated + reach[kind][1]]).astype(
            int
        )
        rows = np.vstack([joins, around, np.column_stack([peaks, peaks + 1])])
        stretches[kind] = spans.merge(rows.clip(0))
    return stretches
