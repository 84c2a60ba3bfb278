"""The cardiologists' labels of the public databases."""

from itertools import pairwise
from pathlib import Path

import numpy as np
import wfdb

from ecgnet.core import spans
from ecgnet.core.classes import CONVENTIONS, QRS, UNKNOWN, N, P, Q, T
from ecgnet.core.reference import Reference
from ecgnet.core.spans import Spans
from ecgnet.core.tables import ABSENT, WAVE, Table, new_beats, new_waves
from ecgnet.data.databases import record_path


def load_reference(record: str, wave_annotator: str = "q1c") -> Reference:
    """Read the labels of a record on disk, such as `qtdb/sel100`.

    Classes follow the literature's convention. `wave_annotator` is QTDB's `q1c` or `q2c`.
    """
    path = record_path(record)
    header = wfdb.rdheader(str(path))
    if record.startswith("ludb/"):
        return _ludb(path, header)
    if record.startswith("qtdb/"):
        return _qtdb(path, header, wave_annotator)
    annotation = wfdb.rdann(str(path), "atr")
    beats, beat_spans = read_beats(annotation, header.sig_len)
    if not record.startswith("mitdb/"):
        return Reference(beats, beat_spans)
    rhythms = {"AF": read_fibrillation(annotation, header.sig_len)}
    known = {"AF": spans.as_spans([0, header.sig_len])}
    return Reference(beats, beat_spans, rhythms=rhythms, rhythm_spans=known)


def flutter_spans(annotation: wfdb.Annotation, length: int) -> Spans:
    """Return the stretches from `[` to `]`: ventricular flutter, whose waves are no beats."""
    rows, opened = [], None
    for sample, symbol in zip(annotation.sample, annotation.symbol, strict=True):
        if symbol == "[" and opened is None:
            opened = sample
        elif symbol == "]" and opened is not None:
            rows.append((opened, sample + 1))
            opened = None
    return spans.merge(rows if opened is None else [*rows, (opened, length)])


def read_beats(annotation: wfdb.Annotation, length: int) -> tuple[Table, Spans]:
    """Return an annotation file's beats, and the stretches in which they are complete."""
    classes = CONVENTIONS["literature"]
    known = spans.complement(flutter_spans(annotation, length), length)
    labels = np.array([classes.get(symbol, UNKNOWN) for symbol in annotation.symbol], int)
    keep = (labels != UNKNOWN) & spans.contains(known, annotation.sample)
    return new_beats(annotation.sample[keep], labels[keep]), known


def read_episodes(annotation: wfdb.Annotation, length: int) -> dict[str, Spans]:
    """Return the episodes of each rhythm that an annotation file notes, such as `N` or `AFIB`."""
    rows = zip(annotation.sample, annotation.symbol, annotation.aux_note, strict=True)
    changes = [(sample, note.strip("(\0")) for sample, symbol, note in rows if symbol == "+"]
    episodes: dict[str, list[tuple[int, int]]] = {}
    for (start, rhythm), (stop, _) in pairwise([*changes, (length, "")]):
        episodes.setdefault(rhythm, []).append((start, stop))
    return {rhythm: spans.merge(found) for rhythm, found in episodes.items()}


def read_fibrillation(annotation: wfdb.Annotation, length: int) -> Spans:
    """Return the episodes that an annotation file's rhythm notes call fibrillation or flutter."""
    episodes = read_episodes(annotation, length)
    return spans.merge([row for rhythm in ("AFIB", "AFL") for row in episodes.get(rhythm, ())])


def _read_waves(path: Path, extension: str) -> Table:
    """Read marks written as `(`, peak, `)`, where either bracket may be missing."""
    annotation = wfdb.rdann(str(path), extension)
    symbols, samples = ["", *annotation.symbol, ""], [0, *annotation.sample, 0]
    kinds = {"p": P, "t": T} | dict.fromkeys(CONVENTIONS["ec57"], QRS)
    rows = [
        (
            kinds[symbol],
            samples[at - 1] if symbols[at - 1] == "(" else ABSENT,
            samples[at],
            samples[at + 1] if symbols[at + 1] == ")" else ABSENT,
        )
        for at, symbol in enumerate(symbols)
        if symbol in kinds
    ]
    return new_waves(*np.array(rows, int).reshape(-1, 4).T)


def _ludb(path: Path, header: wfdb.Record) -> Reference:
    leads = []
    wave_spans: dict[tuple[int, int], Spans] = {}
    for lead, name in enumerate(header.sig_name):
        waves = _read_waves(path, name)
        waves["lead"] = lead
        leads.append(waves)
        if len(waves):
            # The first and last beats are unmarked, so only the stretch between marks is known.
            points = np.r_[waves["on"], waves["peak"], waves["off"]]
            known = spans.as_spans([points[points != ABSENT].min(), points.max() + 1])
            wave_spans |= dict.fromkeys([(lead, P), (lead, QRS), (lead, T)], known)

    # Beats have no class here, but the diagnosis often settles it for the whole record.
    notes = " ".join(header.comments).lower()
    paced = "ventricular pacing" in notes
    label = UNKNOWN if "extrasystole" in notes else Q if paced else N
    fibrillating = "atrial fibrillation" in notes or "atrial flutter" in notes
    lead_ii = header.sig_name.index("ii")
    return Reference(
        beats=new_beats(leads[lead_ii]["peak"][leads[lead_ii]["kind"] == QRS], label),
        beat_spans=wave_spans.get((lead_ii, QRS), spans.as_spans()),
        waves=np.concatenate(leads),
        wave_spans=wave_spans,
        rhythms={"AF": spans.as_spans([0, header.sig_len] if fibrillating else [])},
        rhythm_spans={"AF": spans.as_spans([0, header.sig_len])},
    )


def _qtdb(path: Path, header: wfdb.Record, annotator: str) -> Reference:
    waves = _read_waves(path, annotator)
    marked = waves["peak"][waves["kind"] == QRS].astype(np.int64)
    has_beats = path.with_suffix(".atr").exists()
    beats, beat_spans = new_beats(marked, UNKNOWN), spans.as_spans()
    if has_beats:
        beats, beat_spans = read_beats(wfdb.rdann(str(path), "atr"), header.sig_len)
    known = _marked_stretches(waves, beats["sample"], header.fs)
    every_lead = np.zeros((header.n_sig, len(waves)), WAVE)
    every_lead[:] = waves
    every_lead["lead"] = np.arange(header.n_sig)[:, None]
    return Reference(
        beats=beats,
        beat_spans=beat_spans if has_beats else known.get(QRS, beat_spans),
        waves=every_lead.ravel(),
        wave_spans={(lead, kind): known[kind] for lead in range(header.n_sig) for kind in known},
    )


def _marked_stretches(waves: Table, beats: Table, fs: float) -> dict[int, Spans]:
    """Return, by kind of wave, the stretches that QTDB's scattered marked beats account for."""
    marked = waves["peak"][waves["kind"] == QRS].astype(np.int64)
    if len(marked) < 2:
        return {}
    usual = min(float(np.percentile(np.diff(marked), 25)), 2 * fs)
    between = np.searchsorted(beats, marked[1:] - 0.15 * fs) - np.searchsorted(
        beats, marked[:-1] + 0.15 * fs
    )
    in_a_row = (np.diff(marked) < 1.5 * usual) & (between <= 0)
    joins = np.column_stack([marked[:-1], marked[1:]])[in_a_row]
    reach = {
        P: (min(0.35 * fs, 0.45 * usual), 0.1 * fs),
        QRS: (0.15 * fs, 0.2 * fs),
        T: (0.05 * fs, min(0.5 * fs, 0.6 * usual)),
    }
    # A record with no T marks at all was marked for its QRS alone.
    kinds = (P, QRS, T) if (waves["kind"] == T).any() else (QRS,)
    stretches = {}
    for kind in kinds:
        peaks = waves["peak"][waves["kind"] == kind]
        around = np.column_stack([marked - reach[kind][0], marked + reach[kind][1]]).astype(int)
        rows = np.vstack([joins, around, np.column_stack([peaks, peaks + 1])])
        stretches[kind] = spans.merge(rows.clip(0))
    return stretches
