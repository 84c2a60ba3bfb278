"""Draw the pictures in docs/images from the bundled model's result on a real record."""

import argparse
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

import matplotlib.pyplot as plt
from playwright.sync_api import sync_playwright

import ecgnet
from ecgnet.data.databases import DATABASES
from ecgnet.data.labels import load_reference
from ecgnet.evaluation.selection import training_overlap
from ecgnet.inference.session import load_model
from ecgnet.report.page import write_page


def photograph(result, reference, path):
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        file = Path(folder) / "page.html"
        write_page(result, file, reference)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.goto(file.as_uri())
        page.wait_for_selector("body[data-ready]")
        page.click("#trace")
        page.wait_for_selector("#trace[aria-busy=false]")
        page.wait_for_selector("#groups canvas[data-drawn]")
        page.wait_for_timeout(1000)  # for the other templates in view
        page.screenshot(path=path, full_page=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--record", default="mitdb/233")
    parser.add_argument("--start", type=float, default=0.0, help="of the strip, in seconds")
    parser.add_argument("--out", type=Path, default=Path("docs/images"))
    args = parser.parse_args()
    args.out.mkdir(parents=True, exist_ok=True)
    result = ecgnet.analyze(args.record)
    database, _, name = args.record.partition("/")
    result = replace(result, name=f"{DATABASES[database].title}, record {name}")
    photograph(result, load_reference(args.record), args.out / "review.png")

    seen = training_overlap([args.record], load_model().training_records)
    result = replace(result, name=f"{result.name}, {'a training' if seen else 'an unseen'} patient")
    _, ax = plt.subplots(figsize=(11, 2.7), layout="constrained")
    figure = result.plot(args.start, args.start + 7, leads=result.leads[:1], ax=ax)
    figure.savefig(args.out / "result.png", dpi=150)
    print(f"Wrote result.png and review.png in {args.out} with {result.model}")


if __name__ == "__main__":
    main()
