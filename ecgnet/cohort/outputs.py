"""The files that a run writes, and how to know them from other people's."""

from pathlib import Path

SUFFIXES = {"csv": ".beats.csv", "json": ".json", "wfdb": ".ecgnet", "html": ".html"}


def output_path(out: Path, name: str, format: str) -> Path:
    """Return where the result called `name` goes in one format."""
    return out / f"{name}{SUFFIXES[format]}"


def may_write(path: Path) -> bool:
    """Tell whether `path` is free, or holds only an earlier result. An input is neither."""
    from ecgnet.io.search import is_result  # not at the top: `--help` should not wait for NumPy

    return not path.exists() or is_result(path)
