"""Which marked blocks each page has, and from which parts each is made."""

import agreement
import amplitudes
import bad_lead
import finetune
import global_intervals
import page
import picture
import stability
import standalone
import templates
import variability

from ecgnet.core.markdown import rewrite_blocks
from published import beats, headline, model, noise, patch, reports, rhythms, strips, waves

PICTURES = "docs/images"
# For each block: the function that gives its text, and the parts that it is called with.
PAGES = {
    "README.md": {
        "headline": (
            headline.table,
            "mitdb",
            "svdb",
            "one-lead",
            "strips",
            "waves",
            "cudb",
            "patch",
        ),
    },
    "ecgnet/weights/README.md": {
        "model": (model.identity, "model"),
        "training records": (model.training_records, "model"),
        "coverage": (reports.coverage, "mitdb", "svdb", "cudb", "vfdb", "strips", "waves"),
        "beats": (beats.table, "mitdb", "svdb", "one-lead"),
        "confusion": (beats.confusion, "mitdb"),
        "single records": (beats.single_records, "mitdb", "svdb"),
        "calibration": (beats.calibration, "mitdb", "svdb"),
        "rhythms": (rhythms.table, "mitdb", "svdb", "cudb", "vfdb"),
        "patch": (patch.table, "patch"),
        "alarms": (patch.alarms, "alarms"),
        "stability": (stability.table, "stability"),
        "spliced": (str, "spliced"),
        "strips": (strips.tables, "strips"),
        "noise": (noise.table, "mitdb", "svdb"),
        "bad lead": (bad_lead.table, "bad-lead"),
        "waves": (waves.table, "waves"),
    },
    "docs/measurements.md": {
        "agreement": (agreement.tables, "agreement"),
        "global intervals": (global_intervals.tables, "global-intervals"),
        "amplitudes": (amplitudes.table, "amplitudes"),
        "variability": (variability.table, "variability"),
    },
    "docs/review.md": {
        "templates": (templates.table, "templates"),
        "page": (page.table, "page"),
    },
    "docs/deployment.md": {"standalone": (standalone.table, "standalone")},
    "docs/finetuning.md": {"finetune": (finetune.tables, "finetune")},
}


def renew_pages(root, store):
    """Rewrite each page whose parts are all kept, and return by page those that are not.

    No page is rewritten in part, so none mixes the figures of two models.
    """
    missing = {}
    for name, blocks in PAGES.items():
        needed = {part for _, *parts in blocks.values() for part in parts}
        missing[name] = sorted(part for part in needed if part not in store)
        if not missing[name]:
            results = {part: store[part] for part in needed}
            texts = {
                block: text(*(results[part] for part in parts))
                for block, (text, *parts) in blocks.items()
            }
            rewrite_blocks(root / name, texts)
    if "pictures" in store:
        picture.save(store["pictures"], root / PICTURES)
    return missing | {PICTURES: [] if "pictures" in store else ["pictures"]}
