"""The bundled model beside a copy with int8 convolutions: time, and F1 on validation patients."""

import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import onnx

from ecgnet.core.preprocessing import BLOCK
from ecgnet.data.simulator import simulate
from ecgnet.data.sources import load_track
from ecgnet.data.splits import records
from ecgnet.evaluation.protocol import Options, evaluate
from ecgnet.evaluation.tables import format_table, percent
from ecgnet.inference.pipeline import analyze_recording
from ecgnet.inference.session import BUNDLED, load_model

# isort: split
from onnxruntime import quantization  # after ecgnet, which turns its telemetry off


class Windows(quantization.CalibrationDataReader):
    def __init__(self):
        tracks = map(load_track, records("mitdb", "fit"))
        self.inputs = ({"signal": track.views[0].signal[:, None, : 16 * BLOCK]} for track in tracks)

    def get_next(self):
        return next(self.inputs, None)


def measure(path):
    model, (day, _) = load_model(path), simulate(6 * 3600, 360)
    times = []
    for _ in range(3):
        began = time.perf_counter()
        analyze_recording(day, model)
        times.append(4 * (time.perf_counter() - began))
    method, options = partial(analyze_recording, model=model), Options("first", ("literature",))
    svdb, ludb = evaluate(method, ["svdb", "ludb"], "validation", options)["sets"]
    beats, (waves,) = svdb["beats"]["literature"]["totals"], ludb["waves"].values()
    scores = [beats[name] for name in ("QRS", "VEB", "SVEB")]
    scores += [waves["points"][name] for name in ("p_peak", "t_peak")]
    return [f"{min(times):.2f}", *(percent(score["f1"]) for score in scores)]


def main():
    convolutions = [node.name for node in onnx.load(BUNDLED).graph.node if node.op_type == "Conv"]
    with TemporaryDirectory() as scratch:
        path = Path(scratch, "int8.onnx")
        quantization.quantize_static(
            BUNDLED,
            path,
            Windows(),
            op_types_to_quantize=["Conv", "Relu"],
            # The first makes the matrix and the last gives positions: neither bears 256 levels.
            nodes_to_exclude=[convolutions[0], convolutions[-1]],
            activation_type=quantization.QuantType.QUInt8,
            per_channel=True,
            reduce_range=True,
        )
        rows = [["float32", *measure(BUNDLED)], ["int8", *measure(path)]]
    heads = ["", "s for 24 h, from 6 h", "SVDB QRS", "SVDB VEB", "SVDB SVEB", "LUDB P", "LUDB T"]
    print(format_table(heads, rows))


if __name__ == "__main__":
    main()
