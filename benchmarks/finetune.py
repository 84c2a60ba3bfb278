"""What fine-tuning gains on its own patients and loses on others, as Markdown.

It tunes on the first five minutes of SVDB's validation records, and scores the rest of them and
the validation lists of other databases. Further arguments go to `ecgnet train`.
"""

import argparse
import math
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from ecgnet.data.datasets import dataset
from ecgnet.evaluation.tables import format_table, percent
from ecgnet.inference.detection.session import BUNDLED, load_model
from ecgnet.training.finetuning.scores import score

TUNING_S = 300
OTHERS = ("mitdb", "ludb", "vfdb")
FEWEST = 30  # beats or seconds. The F1 of fewer is chance


def make_folder(folder):
    """Copy the records, and give the first minutes of each to training and the rest to testing."""
    svdb, rows = dataset("svdb"), ["recording,list,start,stop"]
    svdb.fetch(svdb.records("validation"))
    folder.mkdir()
    for record in svdb.records("validation"):
        for file in svdb.files(record):
            shutil.copy(file, folder)
        name = record.partition("/")[2]
        rows += [f"{name},train,0,{TUNING_S}", f"{name},test,{TUNING_S},"]
    (folder / "manifest.csv").write_text("\n".join(rows) + "\n")
    return folder


def tune(folder, out, init, overrides):
    """Run the command as a user would, and return the seconds that it took."""
    command = [sys.executable, "-m", "ecgnet", "train", "experiment=finetune"]
    command += [f"recordings={folder}", f"out={out}", f"init={init}"]
    command += ["trainer.enable_progress_bar=false", *overrides]
    began = time.perf_counter()
    subprocess.run(command, check=True, stdout=sys.stderr)
    return time.perf_counter() - began


def starting_model(init, scratch):
    if init == "bundled":
        return BUNDLED
    from ecgnet.export.onnx_file import export_checkpoint  # imports PyTorch

    return export_checkpoint(Path(init), Path(scratch, "start.onnx"))


def compare(models, data, records):
    """Return the `wrong_beats`, and by name what is `labelled` and its `f1`, before and after."""
    before, after = (score(model, data, records) for model in models)
    return {
        "wrong_beats": [before.wrong_beats, after.wrong_beats],
        "figures": {
            name: {"labelled": old.labelled, "f1": [old.f1, after.figures[name].f1]}
            for name, old in before.figures.items()
        },
    }


def measure(init="bundled", others=OTHERS, overrides=()):
    with tempfile.TemporaryDirectory() as scratch:
        folder, out = make_folder(Path(scratch, "svdb")), Path(scratch, "run")
        seconds = tune(folder, out, init, overrides)
        models, own = (starting_model(init, scratch), out / "model.onnx"), dataset(str(folder))
        sets = {"The same patients, `svdb`": compare(models, own, own.records("test"))}
        for name in others:
            data = dataset(name)
            records = data.records("validation")
            data.fetch(records)
            sets[f"Other patients, `{name}`"] = compare(models, data, records)
        return {"model": load_model(models[0]).id, "seconds": seconds, "sets": sets}


def set_rows(scores):
    """Yield each F1 that has enough labels, and the wrong beats if the labels hold beats."""
    for name, figure in scores["figures"].items():
        if figure["labelled"] >= FEWEST:
            cells = (percent(None if math.isnan(f1) else f1) for f1 in figure["f1"])
            yield [f"F1, {name}", f"{figure['labelled']:,}", *cells]
    if any(name.startswith("QRS") for name in scores["figures"]):
        yield ["Wrong beats", "", *(f"{count:,}" for count in scores["wrong_beats"])]


def tables(result):
    rows = [
        ["" if index else title, *row]
        for title, scores in result["sets"].items()
        for index, row in enumerate(set_rows(scores))
    ]
    opening = (
        f"From model `{result['model']}`, in {result['seconds']:.0f} s. Classes with under "
        f"{FEWEST} beats or seconds are left out."
    )
    header = ["Scored on", "Measure", "Labelled", "Before", "After"]
    return f"{opening}\n\n{format_table(header, rows, left=2)}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--init", default="bundled", help="the checkpoint to start from")
    parser.add_argument("--others", nargs="*", default=OTHERS)
    arguments, overrides = parser.parse_known_args()
    print(tables(measure(arguments.init, arguments.others, overrides)))


if __name__ == "__main__":
    main()
