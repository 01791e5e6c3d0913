"""What the plots share: colours that are safe for colour-blind readers, axes and text."""

from collections.abc import Hashable
from textwrap import fill

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

# Okabe and Ito's palette.
BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
ORANGE = "#E69F00"
SERIES = (BLUE, VERMILION, GREEN, ORANGE, "#CC79A7", "#56B4E9", "#000000", "#8C8C8C")
INK = "#222222"
SLATE = "#777777"
GREY = "#BBBBBB"
SMALL = 8  # points


def axes(ax: Axes | None, width: float, height: float) -> Axes:
    """The given Axes, or those of a new figure of this size in inches, without the box."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=(width, height), layout="constrained").add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def literal(name: Hashable, limit: int = 28) -> str:
    """A user's name as one short line that matplotlib does not read as mathematics."""
    text = "".join(letter if letter.isprintable() else " " for letter in str(name))
    return (text if len(text) <= limit else f"{text[: limit - 1]}…").replace("$", r"\$")


def minus(number: str) -> str:
    """A formatted number with a true minus sign."""
    return number.replace("-", "\N{MINUS SIGN}")


def wrapped(text: str, width: int) -> str:
    """Lines of at most `width` letters, with no break at an equals sign or within a name."""
    joined = text.replace(" = ", "\xa0=\xa0")
    return fill(joined, width, break_on_hyphens=False).replace("\xa0", " ")


def scatter(ax: Axes, x: ArrayLike, y: ArrayLike, colour: str, line: bool = False) -> None:
    """Samples as points that shrink and fade as they grow many, and their least-squares line."""
    x = np.asarray(x, float)
    y = np.asarray(y, float)
    size = np.clip(160 / np.sqrt(len(x)), 2, 30)
    alpha = np.clip(12 / np.sqrt(len(x)), 0.15, 0.85)
    ax.scatter(x, y, size, colour, alpha=alpha, linewidths=0, rasterized=len(x) > 2000)
    if line and np.ptp(x):
        ax.plot(*np.polynomial.Polynomial.fit(x, y, 1).linspace(2), color=INK, linewidth=1.2)


def remark(ax: Axes, text: str) -> None:
    """Say in the middle of the Axes why there is nothing to see."""
    box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.9}
    ax.text(0.5, 0.5, text, transform=ax.transAxes, ha="center", va="center", color=INK, bbox=box)
