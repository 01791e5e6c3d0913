"""The samples: which of them are alike, and which stand apart."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter, LogLocator, NullFormatter
from scipy.cluster.hierarchy import leaves_list, linkage
from sklearn.preprocessing import normalize

from ggmfdr._account import account_of
from ggmfdr._base import counted
from ggmfdr._data import FILE_ORDER
from ggmfdr._numerics import evenly
from ggmfdr._result import GraphResult
from ggmfdr.discovery import Fitted, result_of
from ggmfdr.plots._style import BLUE, SMALL, VERMILION, axes, literal
from ggmfdr.plots._traits import trait_heatmap  # noqa: F401  (pickles of 0.2.0 name it here)

_FAR = 5  # robust standard deviations
_NAMED = 8
_MOST_SAMPLES = 400  # in a heat map of their correlations
_MOST_NAMES = 40  # beside that map


def samples(model: Fitted, *, ax: Axes | None = None) -> Axes:
    """Draw how far each sample lies from the average one, against its depth if that is known.

    The distance is the root mean square of its standardised values; if the fit weighed the samples,
    their noise before that. Failed samples are marked, and so are those that lie more than five
    robust standard deviations out, on the log scale. The farthest are named.

    Parameters
    ----------
    model : result or fitted graph estimator
    ax : Axes, optional
    """
    result = result_of(model)
    sizes = result.design_.library_sizes
    distances, far = _distances(result)
    x = np.arange(1, len(distances) + 1) if sizes is None else np.maximum(sizes, 1)
    ax = axes(ax, 5.5, 3.6)
    size = np.clip(4000 / len(x), 2, 14)
    ax.scatter(
        x[~far], distances[~far], size, BLUE, alpha=0.6, linewidths=0, rasterized=len(x) > 2000
    )
    ax.scatter(x[far], distances[far], 14, VERMILION, linewidths=0)
    above = np.inf
    for k in np.argsort(-distances)[: min(far.sum(), _NAMED)]:
        if above - distances[k] > 0.05 * np.ptp(distances):  # else it would cover the last name
            name = literal(result.metadata_.index[k], 18)
            above = distances[k]
            ax.annotate(
                name, (x[k], above), (4, 0), textcoords="offset points", size=SMALL - 1, va="center"
            )
    ax.set(xlabel="Sample, in the table's order" if sizes is None else "Library size")
    ax.set(xscale="linear" if sizes is None else "log", ylabel="Distance from the average sample")
    if sizes is not None:
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if x.max() < 200 * x.min() else (1,)))
        ax.xaxis.set_major_formatter(EngFormatter(sep=""))
        ax.xaxis.set_minor_formatter(NullFormatter())
    ax.set_title(f"{counted(len(x), 'sample')}, of which {far.sum():,} far out", size=10)
    return ax


def _distances(result: GraphResult) -> tuple[np.ndarray, np.ndarray]:
    """Each sample's, and whether it is far out."""
    record = result._record
    distances = record.noise
    if distances is None:
        values = result.expression_.to_numpy()
        parts = np.array_split(values, len(values) // 4096 + 1)
        mean_squares = [np.square(part, dtype=float).mean(axis=1) for part in parts]
        distances = np.sqrt(np.concatenate(mean_squares))
    logs = np.log(np.maximum(distances, 1e-9))
    is_far = logs - np.median(logs) > _FAR * 1.4826 * np.median(np.abs(logs - np.median(logs)))
    return distances, is_far if record.has_failed is None else is_far | record.has_failed


def sample_correlations(model: Fitted, *, ax: Axes | None = None) -> Axes:
    """Draw the samples' correlations over the analysed genes, and name the closest pair.

    Alike samples are put together by average linkage, unless they are alike along the table's
    order. Of more than 400, the first 400 in that order are shown, or else an even selection.

    Parameters
    ----------
    model : result or fitted graph estimator
    ax : Axes, optional
    """
    result = result_of(model)
    dependence = account_of(result).dependence
    in_order = dependence is not None and FILE_ORDER in (dependence.decorrelated_by or "")
    n = len(result.expression_)
    rows = evenly(n, _MOST_SAMPLES)
    table = result.expression_.iloc[np.arange(len(rows)) if in_order else rows]
    unit = normalize(table.to_numpy(float))
    correlations = unit @ unit.T
    order = np.arange(len(unit))
    if not in_order:
        order = leaves_list(linkage(unit, "average"))
    np.fill_diagonal(correlations, np.nan)
    correlations = correlations[np.ix_(order, order)]
    names = table.index[order]
    ax = axes(ax, 5.5, 4.4)
    limit = max(np.nanquantile(np.abs(correlations), 0.999), 0.3)
    image = ax.imshow(correlations, cmap="RdBu_r", vmin=-limit, vmax=limit, interpolation="none")
    ax.figure.colorbar(image, ax=ax, shrink=0.8, label="Correlation", extend="both")
    ax.set_xticks([])
    shown = names if len(names) <= _MOST_NAMES else []
    ax.set_yticks(range(len(shown)), [literal(name, 18) for name in shown], size=SMALL - 2)
    ax.spines[:].set_visible(False)
    closest = np.unravel_index(np.nanargmax(correlations), correlations.shape)
    pair = " and ".join(literal(names[k], 20) for k in closest)
    how_many = counted(n, "sample")
    if len(names) < n:
        how_many = f"{len(names):,} of {how_many}"
    how = "in the table's order" if in_order else "clustered"
    ax.set_title(f"{how_many}, {how}", size=10)
    ax.set_xlabel(f"Most alike: {pair} ({correlations[closest]:.2f})", size=SMALL)
    return ax
