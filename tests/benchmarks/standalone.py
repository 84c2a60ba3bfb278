"""Print how far a standalone file agrees with `ecgnet.analyze`, on first leads at 250 Hz.

The exit code is 1 if under 99.5% of the beats have the same place and label.
"""

import argparse
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
import soxr

from ecgnet.core.preprocessing import RATE
from ecgnet.data.datasets import dataset
from ecgnet.training.checkpoints import BUNDLED
from ecgnet.training.export import export_standalone
from ecgnet.training.standalone_check import AGREEMENT, StandaloneFile, compare

COMPARED = ("sample", "label", "confidence", "points", "rhythm")


def row(name, counts):
    shares = (f"{100 * counts[key] / max(counts['beats'], 1):.2f}" for key in COMPARED)
    shown = f"{counts['shown']} of {counts['urgent']}"
    return f"| {name} | {counts['beats']:,} | {' | '.join(shares)} | {shown} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--database", default="mitdb")
    parser.add_argument("--split", default="test", help="in mitdb, test is DS2")
    parser.add_argument("--file", type=Path, help="of the bundled model; by default it is exported")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        run = StandaloneFile(args.file or export_standalone(BUNDLED, Path(folder, "model.onnx")))

    print(f"| Record | Beats | {' | '.join(f'Same {key}, %' for key in COMPARED)} | Urgent shown |")
    print("|---" * (len(COMPARED) + 3) + "|")
    database, total = dataset(args.database), Counter()
    for record in filter(database.is_present, database.records(args.split)):
        recording = database.recording(record)
        signal = recording.read()[0].astype(np.float32)
        if recording.fs != RATE:
            signal = soxr.resample(signal, recording.fs, RATE)
        counts = compare(run(signal), signal, None)
        total.update(counts)
        print(row(record, counts), flush=True)
    print(row("All", total))
    return int(not total["beats"] or total["label"] < AGREEMENT * total["beats"])


if __name__ == "__main__":
    sys.exit(main())
