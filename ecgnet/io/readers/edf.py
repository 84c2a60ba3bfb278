"""EDF, EDF+ and BDF.

edfio maps a whole EDF file and loads a whole BDF file. So it is handed the header with a few data
records at a time, as a small file of their own.
"""

import io
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import edfio
import numpy as np

from ecgnet.core.errors import EcgnetError
from ecgnet.core.recording import Recording, Samples
from ecgnet.io.channels import MAX_CHANNELS, Channel, Lead, choose, lead_names, settle_rate
from ecgnet.io.pieces import BLOCK_BYTES, in_blocks, in_frames, read_items, truncated, with_holes
from ecgnet.io.timeline import Indices

MAX_RECORD_BYTES = 2**28

_ONSET = re.compile(rb"[+-]\d{1,12}(\.\d*)?(?=[\x14\x15])")


@dataclass(frozen=True)
class _File:
    """The layout of the data records. `sizes` is each signal's bytes in one, annotations too."""

    path: Path
    header: bytes
    labels: list[bytes]
    sizes: list[int]
    records: int
    surplus: int
    seconds: float

    @property
    def bdf(self) -> bool:
        return self.header[0] == 0xFF

    @property
    def step(self) -> int:
        return max(BLOCK_BYTES // 4 // sum(self.sizes), 1)

    def raw(self, start: int, stop: int) -> np.ndarray:
        size = sum(self.sizes)
        items = read_items(self.path, len(self.header) + start * size, (stop - start) * size)
        return items.reshape(-1, size)

    def signals(self, start: int, stop: int) -> Any:
        counts = f"{stop - start:<8}".encode() + self.header[244:252].replace(b",", b".")
        content = self.header[:236] + counts + self.header[252:] + self.raw(start, stop).tobytes()
        if self.bdf:
            return edfio.read_bdf(io.BytesIO(content), header_encoding="latin-1").signals
        return edfio.read_edf(content, header_encoding="latin-1").signals


def read_edf(path: Path, fs: float | None, lead: Lead) -> Recording:
    """Open an EDF or BDF file. The holes of a discontinuous one become gaps."""
    try:
        file = _layout(path)
        signals = file.signals(0, 1)
        channels = [
            Channel(
                _text(signal.label),
                _text(signal.physical_dimension),
                signal.sampling_frequency,
                _text(signal.transducer_type),
            )
            for signal in signals
        ]
    except EcgnetError:
        raise
    except ValueError:
        raise _invalid(path, "a field that must be a number is something else") from None
    rows, notes = choose(channels, lead, path.name)
    rate, rate_notes = settle_rate(channels[rows[0]].fs, fs, path.name)
    per_record = signals[rows[0]].samples_per_data_record
    scales = [_scale(signals[row]) for row in rows]
    if file.surplus:
        notes.append(
            f"The file holds {file.surplus * file.seconds:g} s more than its header says, "
            "which were not analysed."
        )

    def read_records(start: int, stop: int) -> Samples:
        block = file.signals(start, stop)
        out = np.empty((len(rows), (stop - start) * per_record), float if file.bdf else np.float32)
        for target, row, scale in zip(out, rows, scales, strict=True):
            gain, offset = scale or (1.0, 0.0)
            target[:] = block[row].digital * gain + offset
        return out

    source = in_frames(in_blocks(read_records, file.step), per_record)
    length = file.records * per_record
    if file.header[192:197] in (b"EDF+D", b"BDF+D"):
        source, length = with_holes(source, *_stretches(file, per_record), length, len(rows))
    return Recording(
        name=path.stem,
        fs=rate,
        leads=lead_names(channels, rows),
        length=length,
        source=source,
        units=tuple(channels[r].unit if s else "" for r, s in zip(rows, scales, strict=True)),
        files=(path,),
        warnings=(*notes, *rate_notes),
    )


def _layout(path: Path) -> _File:
    """Check what the header claims against the file's size, before anything is allocated."""
    size = path.stat().st_size
    with path.open("rb") as file:
        header = file.read(256).replace(b"\0", b" ")
        if size < 256:
            raise truncated(path, size, 256)
        count, records = int(header[252:256]), int(header[236:244])
        seconds = float(header[244:252].replace(b",", b"."))
        if not 0 < count <= MAX_CHANNELS:
            raise _invalid(path, f"it has {count} channels, and ecgnet reads 1 to {MAX_CHANNELS}")
        if int(header[184:192]) != 256 * (count + 1) or records < -1:
            raise _invalid(path, "its sizes contradict each other")
        header += file.read(256 * count).replace(b"\0", b" ")
    if len(header) < 256 * (count + 1):
        raise truncated(path, size, 256 * (count + 1))
    labels = [header[256 + 16 * index :][:16].strip() for index in range(count)]
    width = 3 if header[0] == 0xFF else 2
    sizes = [width * int(header[256 + 216 * count + 8 * index :][:8]) for index in range(count)]
    if min(sizes) < 1 or sum(sizes) > MAX_RECORD_BYTES:
        raise _invalid(path, f"a data record must hold each signal, in {MAX_RECORD_BYTES:,} bytes")
    held = (size - len(header)) // sum(sizes)
    if held < records:
        raise truncated(path, size, len(header) + records * sum(sizes))
    if not held or seconds == 0:
        raise EcgnetError(f"{path.name} holds no samples. Give the file that has the signals.")
    if not 1e-6 <= seconds <= 1e8:
        raise _invalid(path, f"its data records last {seconds} s")
    # A recorder that was switched off leaves the count at -1 or 0.
    records = records if records > 0 else held
    return _File(path, header, labels, sizes, records, held - records, seconds)


def _stretches(file: _File, per_record: int) -> tuple[Indices, Indices]:
    """Return the first stored sample of each unbroken stretch, and where it lies in time."""
    clocks = [at for at, label in enumerate(file.labels) if label.endswith(b"DF Annotations")]
    if not clocks:
        raise _invalid(file.path, "it is discontinuous, but does not say when its records start")
    offset = sum(file.sizes[: clocks[0]])
    onsets = np.empty(file.records)
    for start in range(0, file.records, file.step):
        block = file.raw(start, min(start + file.step, file.records))
        for index, notes in enumerate(block[:, offset : offset + file.sizes[clocks[0]]], start):
            if not (onset := _ONSET.match(notes[:64].tobytes())):
                raise _invalid(file.path, f"data record {index + 1} does not say when it starts")
            onsets[index] = float(onset[0])
    rows = np.arange(file.records) * per_record
    late = np.minimum((onsets - onsets[0]) * per_record / file.seconds - rows, 2**53)
    # Onsets are rounded, so a record may seem to start a little early or late.
    slack = max(1.0, 0.002 * per_record / file.seconds)
    if (np.diff(late) < -slack).any():
        raise _invalid(file.path, "its data records overlap in time")
    opens = np.r_[True, np.diff(late) > slack]
    return rows[opens], rows[opens] + np.maximum.accumulate(late[opens].round()).astype(np.int64)


def _scale(signal: Any) -> tuple[float, float] | None:
    """Return the gain and the offset, or None if the header's ranges are useless."""
    try:
        gain = (signal.physical_max - signal.physical_min) / (
            signal.digital_max - signal.digital_min
        )
    except (ValueError, ZeroDivisionError):
        return None
    offset = signal.physical_min - gain * signal.digital_min
    return (gain, offset) if 1e-20 < abs(gain) < 1e20 and abs(offset) < 1e30 else None


def _text(field: str) -> str:
    """The format asks for ASCII, but files hold Latin-1 and UTF-8 too."""
    try:
        return field.encode("latin-1").decode().strip()
    except UnicodeError:
        return field.strip()


def _invalid(path: Path, reason: str) -> EcgnetError:
    return EcgnetError(f"{path.name} is not a valid EDF or BDF file: {reason}. Export it again.")
