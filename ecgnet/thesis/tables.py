"""The thesis's tables, with its published figures beside those of finished runs."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgnet.core.classes import CLASSES, GROUP_NAMES, WAVES, N
from ecgnet.core.preprocessing import BLOCK, RATE
from ecgnet.evaluation.beats import BeatCounts
from ecgnet.evaluation.metrics import accuracy, class_scores, ratio, scores
from ecgnet.evaluation.tables import format_table, percent
from ecgnet.thesis import published
from ecgnet.thesis.protocols import PROTOCOLS

Runs = Mapping[str, dict[str, Any]]
"""What `score_run` gave, by the run's name."""

_RATES = {"se": "Se", "sp": "Sp", "ppv": "+P", "f1": "F1", "harmonic": "HM"}
_POINTS = {
    "p_on": "P onset",
    "p_off": "P offset",
    "qrs_on": "QRS onset",
    "qrs_off": "QRS offset",
    "t_peak": "T peak",
    "t_off": "T offset",
}
_WITHOUT_232 = "matrix_without_232"
_WINDOW_MS = 1000 * BLOCK / RATE
_WAVE_PROTOCOL = (
    "QTDB's first annotator against the marks made for the first lead, with both leads given. "
    "Errors are mean ± SD over all marks found within 150 ms."
)
_LEGEND = " ".join(f"`{name}`: {meaning}." for name, meaning in PROTOCOLS.items())


def by_class(matrix: NDArray[Any]) -> dict[str, dict[str, Any]]:
    """Return `class_scores`, and as `harmonic` the harmonic mean of Se and Sp."""
    found = class_scores(matrix, GROUP_NAMES[len(matrix)])
    for each in found.values():
        se, sp = each["se"], each["sp"]
        each["harmonic"] = 2 * se * sp / (se + sp) if se + sp else 0.0
    return found


def weighted(matrix: NDArray[Any]) -> dict[str, float]:
    """Return the accuracy, and each rate's mean by support. An undefined rate counts as 0."""
    classes, shares = by_class(matrix).values(), ratio(matrix.sum(1), matrix.sum())
    means = {rate: float(np.nan_to_num([c[rate] for c in classes]) @ shares) for rate in _RATES}
    return {"accuracy": accuracy(matrix), **means}


def format_blocks(runs: Runs) -> dict[str, str]:
    """Return every table as Markdown, by its name."""
    makers = {
        "runs": _runs,
        "classification": _classification,
        "classes": _classes,
        "detection": _detection,
        "waves": _waves,
        "collisions": _collisions,
        "time": _time,
    }
    return {name: "\n\n".join(make(runs)) for name, make in makers.items()}


def format_page(runs: Runs) -> dict[str, str]:
    """Return the main tables, by the name of their block in docs/thesis-details.md."""
    blocks = {
        "runs": _runs(runs),
        "detection": _detection_by_method(runs),
        "waves": _waves_by_method(_wave_rows(runs)),
    }
    return {name: "\n\n".join(block) for name, block in blocks.items()}


def format_summary(runs: Runs) -> str:
    """Return one table of the runs of 5 classes, under the protocols that have any."""
    classes = len(CLASSES)
    rows = []
    for protocol in PROTOCOLS:
        matrices = _matrices(protocol, classes, runs)
        if not matrices:
            continue
        without_232 = dict(_matrices(protocol, classes, runs, _WITHOUT_232))
        claimed = published.CLASSIFICATION[classes, protocol][0]
        rows.append([protocol, "Published", f"{claimed:.2f}", "-", "-", "-"])
        for label, counts in matrices:
            found, others = by_class(counts.matched), by_class(without_232[label].matched)
            rates = [
                f"{percent(each['se'], 1)} / {percent(each['ppv'], 1)}"
                for each in (found["SVEB"], others["SVEB"], found["VEB"])
            ]
            rows.append([protocol, label, percent(accuracy(counts.matched)), *rates])
        all_n = percent(accuracy(_every_beat_n(matrices[0][1])))
        rows.append([protocol, "Every beat N", all_n, "-", "-", "-"])
    header = ["Protocol", "Method", "Accuracy", "SVEB Se / +P", "SVEB without 232", "VEB Se / +P"]
    caption = f"The 5 classes of the detected beats of MIT-BIH, in %. {_LEGEND}"
    return f"{caption}\n\n{format_table(header, rows, left=2)}"


def _under(protocol: str, runs: Runs) -> list[tuple[str, dict[str, Any]]]:
    """Return a protocol's runs, each called by its network, then its seed, or else its folder."""
    chosen = {name: run for name, run in runs.items() if run["protocol"] == protocol}
    networks = [run["network"] for run in chosen.values()]
    seeded = [(run["network"], run["seed"]) for run in chosen.values()]

    def label(name: str, network: str, seed: int) -> str:
        if networks.count(network) == 1:
            return network
        return f"{network}, seed {seed}" if seeded.count((network, seed)) == 1 else name

    return [
        (label(name, run["network"], run["seed"]), run)
        for name, run in sorted(chosen.items(), key=lambda item: item[1]["collisions"] is None)
    ]


def _matrices(
    protocol: str, classes: int, runs: Runs, key: str = "matrix"
) -> list[tuple[str, BeatCounts]]:
    return [
        (label, BeatCounts(tuple(run["classes"]), np.array(run[key])).grouped(classes))
        for label, run in _under(protocol, runs)
        if len(run["classes"]) >= classes
    ]


def _every_beat_n(counts: BeatCounts) -> NDArray[np.int64]:
    """Return the confusion matrix of finding every reference beat and calling it N."""
    matrix = np.zeros_like(counts.matched)
    matrix[:, N] = counts.matrix[: len(matrix)].sum(1)
    return matrix


def _figures(values: Any) -> list[str]:
    return [f"{value:.2f}" for value in values]


def _spread(mean: float | None, sd: float | None, scale: float = 1.0) -> str:
    return "-" if mean is None or sd is None else f"{mean * scale:.2f} ± {sd * scale:.2f}"


def _runs(runs: Runs) -> Iterator[str]:
    rows = []
    for protocol in PROTOCOLS:
        for label, run in _under(protocol, runs):
            databases = [record.partition("/")[0] for record in run["records"]]
            counts = map(databases.count, ("mitdb", "qtdb"))
            rows.append([protocol, label, f"`{run['model']}`", run["steps"], *counts])
    header = ["Protocol", "Method", "Model", "`max_steps`", "MIT-BIH records", "QTDB records"]
    yield format_table(header, rows, left=3)
    yield from dict.fromkeys(warning for run in runs.values() for warning in run["warnings"])


def _classification(runs: Runs) -> Iterator[str]:
    yield (
        "Classes of the detected beats of MIT-BIH, weighted by support as in the thesis, in %. N "
        'dominates, so compare each row with "Every beat N". HM is the harmonic mean of Se and Sp. '
        f"The 3 classes join F and Q to VEB, and the 2 are N and the rest. {_LEGEND}"
    )
    for classes in sorted(GROUP_NAMES):
        rows: list[list[object]] = []
        for protocol in PROTOCOLS:
            figures = _figures(published.CLASSIFICATION[classes, protocol])
            rows.append([classes, protocol, "Published", "-", *figures])
            counted = _matrices(protocol, classes, runs)
            matrices = [(label, counts.matched) for label, counts in counted]
            if counted:
                matrices.append(("Every beat N", _every_beat_n(counted[0][1])))
            for label, matrix in matrices:
                rates = map(percent, weighted(matrix).values())
                rows.append([classes, protocol, label, matrix.sum(), *rates])
        header = ["Classes", "Protocol", "Method", "Beats", "Accuracy", *_RATES.values()]
        yield format_table(header, rows, left=3)


def _class_rows(classes: int) -> Iterator[tuple[str, str, str]]:
    """Yield each row's title, its class and the key of its matrix."""
    for name in GROUP_NAMES[classes]:
        yield name, name, "matrix"
        if name == "SVEB":
            yield "SVEB without 232", name, _WITHOUT_232


def _classes(runs: Runs) -> Iterator[str]:
    yield f"Each class against the rest, on the detected beats of MIT-BIH, in %. {_LEGEND}"
    for classes in sorted(GROUP_NAMES):
        rows = []
        for protocol in PROTOCOLS:
            for title, name, key in _class_rows(classes):
                for label, counts in _matrices(protocol, classes, runs, key):
                    found = by_class(counts.matched)[name]
                    rates = (percent(found[rate]) for rate in ("accuracy", *_RATES))
                    rows.append([protocol, title, label, found["tp"] + found["fn"], *rates])
        header = ["Protocol", f"Class, of {classes}", "Method", "Beats", "Accuracy"]
        yield format_table([*header, *_RATES.values()], rows, left=3)


def _detection_rows(runs: Runs) -> list[list[Any]]:
    rows: list[list[Any]] = []
    for database, title in (("mitdb", "MIT-BIH"), ("qtdb", "QTDB")):
        for protocol in PROTOCOLS:
            if known := published.DETECTION.get((database, protocol)):
                rows.append([title, protocol, "Published", *known[:3], *_figures(known[3:])])
            for label, run in _under(protocol, runs):
                true, missed, false = tally = run["detection"][database]
                rates = (percent(scores(tally)[rate]) for rate in ("se", "ppv"))
                rows.append([title, protocol, label, true + missed, missed, false, *rates])
    return rows


def _detection(runs: Runs) -> Iterator[str]:
    yield f"QRS detection within 150 ms. {_LEGEND}"
    header = ["Database", "Protocol", "Method", "Beats", "Missed", "False", "Se, %", "+P, %"]
    yield format_table(header, _detection_rows(runs), left=3)


def _detection_by_method(runs: Runs) -> Iterator[str]:
    """Yield `_detection_rows` with a row for each method, and its rates in each database."""
    rates: dict[tuple[str, str], dict[str, str]] = {}
    for database, protocol, label, *_, se, ppv in _detection_rows(runs):
        rates.setdefault((protocol, label), {})[database] = f"{se} / {ppv}"
    rows = [[*key, own["MIT-BIH"], own.get("QTDB", "-")] for key, own in rates.items()]
    yield "QRS detection within 150 ms: Se / +P, in %."
    yield format_table(["Protocol", "Method", "MIT-BIH", "QTDB"], rows, left=2)


def _wave_rows(runs: Runs) -> list[list[Any]]:
    rows = []
    for point, title in _POINTS.items():
        for protocol in PROTOCOLS:
            if known := published.WAVES.get((point, protocol)):
                errors = [_spread(known[2], known[3]), _spread(known[4], known[5], 100)]
                rows.append([title, protocol, "Published", "-", *_figures(known[:2]), *errors])
            for label, run in _under(protocol, runs):
                found = run["waves"][point]
                rates = [found["tp"] + found["fn"], percent(found["se"]), percent(found["ppv"])]
                errors = [
                    _spread(found["mean_ms"], found["sd_ms"], s) for s in (1, 100 / _WINDOW_MS)
                ]
                rows.append([title, protocol, label, *rates, *errors])
    return rows


def _waves(runs: Runs) -> Iterator[str]:
    """Yield a row for each point and method.

    The thesis gives Se and +P for each wave, not for each point, and its QRS rates are those of
    detection. It heads its shares of the window "%", but only as fractions do they agree with its
    errors in ms, so they are read as fractions.
    """
    yield f"{_WAVE_PROTOCOL} {_LEGEND}"
    header = ["Point", "Protocol", "Method", "Marks", "Se, %", "+P, %", "Error, ms"]
    yield format_table([*header, "Error, % of window"], _wave_rows(runs), left=3)


def _waves_by_method(rows: list[list[Any]]) -> Iterator[str]:
    """Yield `_wave_rows` with a row for each method: two sensitivities, and the errors."""
    rates: dict[tuple[str, str], list[str]] = {}
    errors: dict[tuple[str, str], list[str]] = {}
    for point, protocol, label, _, se, _, error, _ in rows:
        errors.setdefault((protocol, label), []).append(error)
        if point in (_POINTS["p_on"], _POINTS["t_peak"]):
            rates.setdefault((protocol, label), []).append(se)
    yield f"{_WAVE_PROTOCOL} They are in ms, and Se is in %."
    header = ["Protocol", "Method", "P onset Se", "T peak Se", *_POINTS.values()]
    yield format_table(header, [[*key, *rates[key], *errors[key]] for key in errors], left=2)


def _collisions(runs: Runs) -> Iterator[str]:
    rows = []
    for protocol in PROTOCOLS:
        for label, run in _under(protocol, runs):
            if run["collisions"]:
                cells = [
                    f"{lost} of {waves} ({percent(float(ratio(lost, waves)), 1)}%)"
                    for waves, lost in zip(*run["collisions"], strict=True)
                ]
                rows.append([protocol, label, *cells])
    yield "Waves that get no region, over the windows on the wave marks of the scored QTDB records."
    yield format_table(["Protocol", "Method", *WAVES], rows, left=2)


def _time(runs: Runs) -> Iterator[str]:
    rows: list[list[object]] = []
    for protocol, (cpu, gpu) in published.PREDICTION_MS.items():
        rows.append([protocol, "Published", "Xeon, 2.3 GHz", cpu, "-"])
        rows.append([protocol, "Published", "Tesla K80", gpu, "-"])
        for label, run in _under(protocol, runs):
            times = (f"{1000 * run[key]:.2f}" if run[key] else "-" for key in ("call_s", "beat_s"))
            rows.append([protocol, label, f"{run['machine']}, one thread", *times])
    yield (
        "CPU time in ms. A prediction is one call of the detector on 1.024 s of signal. The whole "
        "analysis includes reading and preprocessing both leads. In one call the reproduction "
        "reads three overlapping windows of two leads, and the default network one lead, without "
        "its context network. On a shared core, times are good to a factor of two."
    )
    header = ["Protocol", "Method", "Machine", "A prediction", "Whole analysis, a beat"]
    yield format_table(header, rows, left=3)
