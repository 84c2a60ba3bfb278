"""The model card's table of the noise stress test."""

from ecgnet.evaluation.tables import format_table
from published.reports import rate, record_set, totals

CLASSES = ("QRS", "VEB", "SVEB", "SVEB without 232")
RHYTHMS = ("VF", "VT", "asystole")


def table(mitdb, svdb):
    """Return DS2's F1, and the false episodes an hour of DS2 and SVDB together."""
    sets = _runs(record_set(mitdb, "mitdb")), _runs(record_set(svdb, "svdb"))
    rows = []
    for condition, run in sets[0].items():
        scores = [rate(run["totals"][name]["f1"], name) for name in CLASSES]
        both = [runs[condition]["rhythms"] for runs in sets]
        false = [f"{_false_per_hour([own[name] for own in both]):.2f}" for name in RHYTHMS]
        rows.append([condition, *scores, *false])
    return format_table(["Noise", *CLASSES, *(f"False {name}" for name in RHYTHMS)], rows)


def _false_per_hour(sections):
    false = sum(each["episode"]["test"] - each["episode"]["true"] for each in sections)
    return false / sum(each["hours"] for each in sections)


def _runs(scored):
    """Return the `totals` and `rhythms` by noise and SNR, those of the clean records first."""
    clean = {"totals": totals(scored), "rhythms": scored["rhythms"]}
    noisy = [run for run in scored["noise"] if run["convention"] == "literature"]
    return {"None": clean} | {f"`{run['noise']}`, {run['snr_db']} dB": run for run in noisy}
