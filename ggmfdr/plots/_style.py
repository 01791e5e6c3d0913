"""What the plots share: colours that are safe for colour-blind readers, axes and text."""

from collections.abc import Hashable

from matplotlib.axes import Axes

# Okabe and Ito's palette.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
SERIES = (BLUE, VERMILION, GREEN, ORANGE, "#CC79A7", "#56B4E9", "#000000", "#8C8C8C")
# Of an edge: its sign, or its kind between two conditions.
EDGES = {
    "positive": VERMILION,
    "negative": BLUE,
    "gained": VERMILION,
    "lost": BLUE,
    "stronger": ORANGE,
    "weaker": "#56B4E9",
    "reversed": GREEN,
}
INK, SLATE, GREY = "#222222", "#777777", "#BBBBBB"
# Paul Tol's muted palette, for the largest modules.
MODULES = (
    "#332288",
    "#44AA99",
    "#DDCC77",
    "#882255",
    "#88CCEE",
    "#117733",
    "#CC6677",
    "#999933",
    "#AA4499",
)
SMALL = 8  # points


def module_colour(module: int) -> str:
    """A colour for each of the largest modules, dark grey for the rest, light for none."""
    return MODULES[module - 1] if 0 < module <= len(MODULES) else SLATE if module else "#CCCCCC"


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


def remark(ax: Axes, text: str) -> None:
    """Say in the middle of the Axes why there is nothing to see."""
    box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.9}
    ax.text(0.5, 0.5, text, transform=ax.transAxes, ha="center", va="center", color=INK, bbox=box)
