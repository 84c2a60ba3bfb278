"""Print the beats of one lead as CSV, with nothing but NumPy and ONNX Runtime.

    ecgnet export checkpoint=bundled standalone=true
    python examples/beats.py ecgnet.standalone.onnx lead.csv --fs 360

Rhythm episodes, and the stretches that need a look, go to standard error.
"""

import argparse
import json
import os
import sys

os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")  # before ONNX Runtime loads

import numpy as np
import onnxruntime

RATE = 250
PIECE, MARGIN = 1024 * 256, 256 * 256  # samples, in whole blocks: 17 minutes, and 4 on each side
STRETCHES = {
    "gaps": "no signal",
    "unreadable": "unreadable, which may hide any rhythm",
    "noisy": "too noisy to classify",
    "pauses": "no beat: asystole, noise or a loose electrode",
    "tachycardias": "tachycardia, which may be VT or SVT whatever its labels",
}


def read_column(path, column):
    """Return one column of a comma-separated file, with NaN for an empty cell or line."""
    with open(path, encoding="utf-8-sig") as file:  # noqa: PTH123
        cells = [line.split(",")[column].strip() if line.strip() else "" for line in file]
    try:
        float(cells[0] or "nan")
    except ValueError:
        cells = cells[1:]  # a header
    return np.array([cell or "nan" for cell in cells], float)


def resample(signal, fs):
    """Smooth over one new sample and interpolate. A resampling library does this better."""
    if fs == RATE:
        return signal
    half = int(fs / RATE / 2)
    smooth = np.convolve(np.pad(signal, half, "edge"), np.ones(2 * half + 1), "valid")
    return np.interp(np.arange(0, len(signal), fs / RATE), np.arange(len(signal)), smooth)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("model", help="a standalone ONNX file")
    parser.add_argument("csv", help="one sample a line, in any unit")
    parser.add_argument("--fs", type=float, default=RATE, help="samples a second (default: 250)")
    parser.add_argument("--column", type=int, default=-1, help="from 0 (default: the last)")
    args = parser.parse_args()
    try:
        signal = resample(read_column(args.csv, args.column), args.fs).astype(np.float32)
    except (OSError, ValueError, IndexError, ZeroDivisionError) as error:
        sys.exit(f"Cannot read column {args.column} of {args.csv} at {args.fs:g} Hz: {error}")
    print(f"{len(signal) / RATE:.1f} s at {args.fs:g} Hz", file=sys.stderr)

    session = onnxruntime.InferenceSession(args.model, providers=["CPUExecutionProvider"])
    metadata = session.get_modelmeta().custom_metadata_map
    if "standalone_version" not in metadata:
        sys.exit(f"{args.model} is not a standalone file. Export it with standalone=true.")
    classes, rhythms = json.loads(metadata["classes"]), json.loads(metadata["rhythms"])
    names = [output.name for output in session.get_outputs()]

    print("sample,time_s,label,confidence,rhythm")
    for first in range(0, len(signal), PIECE):
        offset, end = max(first - MARGIN, 0), first + PIECE
        values = session.run(names, {"signal": signal[offset : end + MARGIN]})
        found = dict(zip(names, values, strict=True))
        beats = (found["sample"] + offset, found["label"], found["confidence"], found["rhythm"])
        for sample, label, confidence, rhythm in zip(*beats, strict=True):
            if first <= sample < end:
                time, episode = sample / RATE, rhythms[rhythm] if rhythm >= 0 else ""
                where = f"{round(time * args.fs)},{time:.3f}"
                print(f"{where},{classes[label]},{confidence:.3f},{episode}")

        findings = [(start, stop, rhythms[kind]) for start, stop, kind in found["episodes"]]
        findings += [(*row, text) for name, text in STRETCHES.items() for row in found[name]]
        for start, stop, text in sorted(findings):
            start, stop = max(start + offset, first), min(stop + offset, end)
            if start < stop:
                print(f"{start / RATE:.1f} to {stop / RATE:.1f} s: {text}", file=sys.stderr)


if __name__ == "__main__":
    main()
