"""Print the table of docs/review.md: the size of a review page, and how soon it opens.

The signal is MIT-BIH's training records, one after another, analysed by the model.
"""

import argparse
import shutil
import statistics
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

import ecgnet
from ecgnet.core.pages import rewrite_blocks
from ecgnet.core.recording import Recording
from ecgnet.data import splits
from ecgnet.data.databases import record_path
from ecgnet.io import open_recording
from ecgnet.report.page import write_page

PAGE = Path(__file__).parents[2] / "docs" / "review.md"
FS = 360


def tiled(hours):
    """Return a recording of this length that starts at 09:20."""
    length = round(hours * 3600 * FS)
    records = splits.records("mitdb", "train")[: int(2 * hours) + 1]
    signals = [open_recording(record_path(record)).read().astype(np.float32) for record in records]
    signal = np.hstack(signals)
    signal = np.tile(signal, -(-length // signal.shape[1]))[:, :length]
    recording = Recording.from_samples(signal, FS, ("MLII", "V1"), "holter")
    return replace(recording, units=("mV", "mV"), start_time_s=9 * 3600 + 20 * 60)


def seconds_to_open(browser, path):
    page = browser.new_page(viewport={"width": 1440, "height": 900})
    began = time.perf_counter()
    page.goto(path.as_uri())
    page.wait_for_selector("body[data-ready]")
    took = time.perf_counter() - began
    page.close()
    return took


def row(hours, browser, path):
    result = ecgnet.analyze(tiled(hours))
    began = time.perf_counter()
    write_page(result, path)
    written = time.perf_counter() - began
    opened = statistics.median(seconds_to_open(browser, path) for _ in range(3))
    counts = len(result.beats), len(result.rhythms), result.beats["template"].max()
    figures = f"{path.stat().st_size / 1e6:.1f} | {written:.1f} | {opened:.2f}"
    return f"| {hours:g} h | {' | '.join(f'{count:,}' for count in counts)} | {figures} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, nargs="+", default=[0.5, 24])
    parser.add_argument("--write", action="store_true", help=f"put the table in {PAGE.name}")
    args = parser.parse_args()
    lines = [
        "| Length | Beats | Episodes | Templates | Size, MB | Written in, s | Opens in, s |",
        "|---|---:|---:|---:|---:|---:|---:|",
    ]
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        lines += [row(hours, browser, Path(folder) / "page.html") for hours in args.hours]
    print("\n".join(lines))
    if args.write:
        rewrite_blocks(PAGE, {"page": "\n".join(lines)})


if __name__ == "__main__":
    main()
