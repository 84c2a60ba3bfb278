"""The model card's table of rhythms."""

from ecgnet.evaluation.tables import format_table
from published.reports import rate, record_set

_MOST_NAMED = 2  # a row names its records if no more than these hold the rhythm


def table(mitdb, svdb, cudb, vfdb):
    sets = {
        "DS2": record_set(mitdb, "mitdb"),
        "SVDB": record_set(svdb, "svdb"),
        "CUDB": record_set(cudb, "cudb"),
        "VFDB validation": record_set(vfdb, "vfdb", "validation"),
    }
    rows = []
    for title, comparison, names in (
        ("VF, found as VT or VF", "VF as VT or VF", ["CUDB"]),
        ("VF, found as VF", "VF", ["CUDB"]),
        ("VT, found as VT or VF", "VT as VT or VF", ["VFDB validation"]),
        ("VT", "VT", ["DS2", "SVDB"]),
        ("SVT", "SVT", ["DS2"]),
        ("", "SVT", ["DS2", "SVDB"]),
        ("AF", "AF", ["DS2"]),
        ("AV block", "AVB", ["DS2"]),
        ("IVR", "IVR", ["DS2", "SVDB"]),
        ("Junctional", "junctional", ["DS2"]),
        ("Asystole", "asystole", ["DS2"]),
    ):
        sections = [sets[name]["rhythms"][comparison] for name in names]
        rows.append([title, " and ".join(names) + _holders(sections), *pooled(sections)])
    header = ["Rhythm", "Set", "Episodes found", "Called episodes that are true", "Seconds"]
    return format_table([*header, "Se by duration", "+P by duration"], rows, left=2)


def pooled(sections):
    """Return the cells of one rhythm, with the counts of several sets added up."""

    def total(by, key):
        return sum(section[by][key] for section in sections)

    true_s = total("duration", "tp")
    reference_s = true_s + total("duration", "fn")
    true, ppv = "", ""
    if sections[0]["duration"]["fp"] is not None:  # a row that forgives a confusion has Se alone
        called_s = true_s + total("duration", "fp")
        true = f"{total('episode', 'true')} of {total('episode', 'test')}"
        ppv = rate(true_s / called_s if called_s else None)
    found = f"{total('episode', 'found')} of {total('episode', 'reference')}"
    se = rate(true_s / reference_s if reference_s else None)
    return [found, true, f"{reference_s:,.0f}", se, ppv]


def _holders(sections):
    names = [
        record.partition("/")[2]
        for section in sections
        for record, scores in section["by_record"].items()
        if scores["episode"]["reference"]
    ]
    return f", all in {' and '.join(names)}" if 0 < len(names) <= _MOST_NAMED else ""
