"""The times of the page on speed, which need a quiet machine, in about five minutes on two cores.

    pip install ".[peers,train]"
    python benchmarks/speed.py [--write] [--only peers live]

It needs mitdb, svdb, ludb and ecg-arrhythmia. Linux only.
"""

import argparse
import platform
import re
import sys
import time
from importlib.metadata import version
from pathlib import Path

import cohort
import int8
import limb_leads
import live
import numpy as np
import peers
import startup
from long_recording import PAGE

from ecgnet.core.machine import usable_cores
from ecgnet.core.markdown import rewrite_blocks
from ecgnet.core.recording import Recording
from ecgnet.data.simulator import simulate
from ecgnet.evaluation.tables import format_table
from ecgnet.inference.detection.session import load_model
from ecgnet.inference.offline import analyze_recording

FS, TILE_S = 250, 600
TWELVE = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
FROM_I_AND_II = np.array([[1, 0], [0, 1], [-1, 1], [-0.5, -0.5], [1, -0.5], [-0.5, 1]], np.float32)


def machine():
    about = Path("/proc/cpuinfo").read_text()
    named = re.search(r"model name\s*: (.+)", about)
    features = [name for name in ("avx2", "avx512f") if name in about.split()]
    return (
        f"Model `{load_model().id}` on the CPU. Processor: "
        f"{', '.join([named[1] if named else platform.machine(), *map(str.upper, features)])}. "
        f"Cores: {usable_cores()}. Python {platform.python_version()}, ONNX Runtime "
        f"{version('onnxruntime')}."
    )


def leads(hours):
    tile = simulate(TILE_S, FS, leads=8, sveb=0.02, veb=0.03)[0].read()
    tile = np.vstack([FROM_I_AND_II @ tile[[1, 0]], tile[2:]])
    tiles = max(round(hours * 3600 / TILE_S), 1)
    twelve = Recording.from_samples(np.tile(tile, tiles), FS, TWELVE)
    rows, times = [], []
    for title, chosen in (("II", [1]), ("II, V1", [1, 6]), ("All twelve", range(12))):
        times.append(min(cpu_seconds(twelve.select(chosen)) for _ in range(2)))
        a_day = times[-1] * 86_400 / (tiles * TILE_S)
        rows.append([title, f"{a_day:.1f}", f"{times[-1] / times[0]:.1f}"])
    return (
        f"A simulated recording at {FS} Hz, scaled from {tiles * TILE_S / 60:g} minutes.\n\n"
        + format_table(["Leads", "CPU seconds for 24 h", "Times one lead"], rows)
    )


def cpu_seconds(recording):
    began = time.process_time()
    analyze_recording(recording, load_model())
    return time.process_time() - began


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0], parents=[peers.options()])
    parser.add_argument("--repeats", type=int, default=5, help="of each start-up")
    parser.add_argument("--write", action="store_true", help=f"put the figures in {PAGE.name}")
    measures = {
        "machine": machine,
        "peers": lambda: peers.compare(args),
        "leads": lambda: leads(args.hours / 8),
        "start-up": lambda: startup.table(args.repeats),
        "cohorts": lambda: cohort.table(2, args.hours / 48),
        "limb leads": limb_leads.table,
        "int8": int8.table,
        "live": live.table,
    }
    parser.add_argument("--only", nargs="+", choices=measures, default=list(measures))
    args = parser.parse_args()
    for name in args.only:
        began, block = time.perf_counter(), measures[name]()
        print(block, end="\n\n", flush=True)
        print(f"{name}: {time.perf_counter() - began:.0f} s", file=sys.stderr)
        if args.write:
            rewrite_blocks(PAGE, {name: block})


if __name__ == "__main__":
    main()
