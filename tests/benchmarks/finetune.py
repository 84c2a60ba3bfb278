"""What fine-tuning gains on its own patients and loses on others, as Markdown.

It tunes on the first five minutes of SVDB's validation records, and scores the rest of them and
the validation lists of other databases. Further arguments go to `ecgnet train`.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from ecgnet.data.datasets import dataset
from ecgnet.training.checkpoints import find_checkpoint
from ecgnet.training.comparison import conclusion, format_scores, score
from ecgnet.training.export import export_checkpoint

TUNING_S = 300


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


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--init", default="bundled", help="the checkpoint to start from")
    parser.add_argument("--others", nargs="*", default=["mitdb", "ludb", "vfdb"])
    arguments, overrides = parser.parse_known_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder, out = make_folder(Path(scratch, "svdb")), Path(scratch, "run")
        command = [sys.executable, "-m", "ecgnet", "train", "experiment=finetune"]
        command += [f"recordings={folder}", f"out={out}", f"init={arguments.init}"]
        print("## The same patients\n", flush=True)
        began = time.perf_counter()
        subprocess.run([*command, "trainer.enable_progress_bar=false", *overrides], check=True)
        print(f"The command took {time.perf_counter() - began:.0f} s.")

        start = export_checkpoint(find_checkpoint(arguments.init), Path(scratch, "start.onnx"))
        for name in arguments.others:
            data = dataset(name)
            records = data.records("validation")
            data.fetch(records)
            before, after = (score(model, data, records) for model in (start, out / "model.onnx"))
            print(f"\n## Other patients: {name}, validation list\n")
            print(f"{format_scores(before, after)}\n\n{conclusion(before, after)}", flush=True)


if __name__ == "__main__":
    main()
