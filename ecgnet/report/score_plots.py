"""Plots for an evaluation, from plain arrays."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from ecgnet.core.errors import EcgnetError
from ecgnet.report import style
from ecgnet.report.plots import axes_or_new


def plot_confusion(
    counts: ArrayLike,
    rows: Sequence[str],
    columns: Sequence[str] | None = None,
    *,
    ax: Axes | None = None,
) -> Figure:
    """Draw a confusion matrix, each cell shaded by its share of its row.

    Parameters
    ----------
    counts
        Of shape (reference classes, predicted classes).
    rows, columns
        The names of those classes. By default the columns are named as the rows.

    Examples
    --------
    >>> plot_confusion([[8, 2], [1, 3]], ["N", "VEB"])  # doctest: +SKIP
    """
    matrix, columns = np.asarray(counts), rows if columns is None else columns
    if matrix.shape != (len(rows), len(columns)):
        raise EcgnetError(
            f"The counts have shape {matrix.shape}, but {len(rows)} rows and {len(columns)} "
            "columns are named. Give one name for each."
        )
    figure, ax = axes_or_new(ax, (1.5 + 0.8 * len(columns), 1 + 0.65 * len(rows)))
    shares = matrix / np.maximum(matrix.sum(1, keepdims=True), 1)
    ax.imshow(shares, cmap="Blues", vmin=0, vmax=1, aspect="auto")
    for (row, column), count in np.ndenumerate(matrix):
        colour = "white" if shares[row, column] > 0.55 else style.INK
        ax.text(column, row, f"{count:,.0f}", ha="center", va="center", color=colour)
    ax.set_xticks(range(len(columns)), columns, parse_math=False)
    ax.set_yticks(range(len(rows)), rows, parse_math=False)
    ax.set(xlabel="Predicted", ylabel="Reference")
    return figure


def plot_errors(
    errors: Mapping[str, ArrayLike], *, limit_ms: float = 100.0, bin_ms: float = 4.0
) -> Figure:
    """Draw a histogram of each array of errors, with its mean and SD.

    Parameters
    ----------
    errors
        Errors in ms, by the title of their histogram. NaNs are left out.
    limit_ms
        Larger errors, of either sign, are counted in the outermost bins.
    bin_ms
        The width of a bin.

    Examples
    --------
    >>> plot_errors({"P onset": [-4.0, 0.0, 8.0]})  # doctest: +SKIP
    """
    import matplotlib.pyplot as plt

    if not errors or not 0 < bin_ms <= limit_ms:
        raise EcgnetError("Give at least one array of errors, and 0 < bin_ms <= limit_ms.")
    across = min(len(errors), 3)
    down = -(-len(errors) // across)
    figure = plt.figure(figsize=(3.6 * across, 2.4 * down), layout="constrained")
    reach = round(limit_ms / bin_ms)
    edges = bin_ms * (np.arange(-reach, reach + 2) - 0.5)
    for index, (name, values) in enumerate(errors.items()):
        ax = figure.add_subplot(down, across, index + 1)
        known = np.asarray(values, float).ravel()
        known = known[np.isfinite(known)]
        clipped = known.clip(-reach * bin_ms, reach * bin_ms)
        ax.hist(clipped, edges.tolist(), color=style.WAVE_COLOURS[1])
        ax.axvline(0, color=style.INK, linewidth=0.8)
        spread = f"{known.mean():.1f} ± {known.std(ddof=1):.1f} ms, " if len(known) > 1 else ""
        ax.set_title(f"{name}: {spread}n = {len(known):,}", fontsize=10, parse_math=False)
        ax.set(xlabel="Error (ms)", ylabel="Count")
        ax.spines[["top", "right"]].set_visible(False)
    return figure
