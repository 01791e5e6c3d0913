"""Name the marks of a drawing, so that no name covers a mark or another name."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.text import Annotation

from ggmfdr.plots._style import INK, SMALL

# All lengths are in points.
_ANGLES = np.pi / 2 + 2 * np.pi * np.arange(24) / 24
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_GAPS = np.append([1, 2, 3], np.geomspace(7, 300, 20))  # between a mark and its name
_BESIDE = 3  # the largest gap that needs no line
_ALONG = np.linspace(0, 1, 40)[:, None, None]
_MOST_LINES = 3000  # beyond which lines are everywhere, so that avoiding them is futile


class LabelPlacer(Artist):
    """Finds the names' places each time that the Axes is drawn, as only then is its size known.

    Names that were added first choose first. One that finds no room is hidden.
    """

    def __init__(self, ax: Axes, points: np.ndarray, radii: np.ndarray, lines: np.ndarray) -> None:
        """`radii` are those of the marks at `points`. `lines`, (n, 2, 2), are best left clear."""
        super().__init__()
        self._ax = ax
        self._points = points
        self._radii = radii
        self._lines = lines if len(lines) <= _MOST_LINES else lines[:0]
        self._names: list[tuple[Annotation, Sequence[int], float, np.ndarray]] = []
        self._placed_for: object = None
        self.set(zorder=0, in_layout=False)  # so it is drawn before the names
        ax.add_artist(self)

    def name(
        self,
        mark: int,
        text: str,
        *,
        pointed: bool = False,
        bold: bool = False,
        farthest: float = np.inf,
    ) -> None:
        """Name one mark, from no farther than `farthest`; if `pointed`, always with a line."""
        box = {"boxstyle": "round,pad=0.08", "fc": "white", "ec": "none", "alpha": 0.8}
        font = {"size": SMALL - 1, "weight": "bold" if bold else "normal"}
        gaps = _GAPS[farthest >= _GAPS]
        if pointed:
            gaps = gaps[gaps > _BESIDE]
        self._names.append((self._text(mark, text, INK, bbox=box, **font), [mark], 1, gaps))

    def tag(self, marks: Sequence[int], text: str, colour: str) -> None:
        """Name a group of marks, in a frame of their colour, next to whichever has the room."""
        box = {"boxstyle": "round,pad=0.2", "fc": "white", "ec": colour, "lw": 1.4}
        tag = self._text(marks[0], text, colour, bbox=box, size=SMALL, weight="bold")
        self._names.append((tag, marks, 3, _GAPS[_GAPS > _BESIDE]))

    def _text(self, mark: int, text: str, line_colour: str, **style: Any) -> Annotation:
        line = {"arrowstyle": "-", "color": line_colour, "linewidth": 0.6, "shrinkA": 0}
        style |= {"textcoords": "offset points", "ha": "center", "va": "center", "color": INK}
        x, y = self._points[mark]
        return self._ax.annotate(text, (x, y), (0, 0), arrowprops=line, in_layout=False, **style)

    def draw(self, renderer: RendererBase) -> None:
        ax = self._ax
        per_point = self._ax.figure.dpi / 72
        now = ax.bbox.bounds, ax.viewLim.bounds, per_point
        if self._placed_for == now:
            return
        self._placed_for = now

        def on_page(points: np.ndarray) -> np.ndarray:
            return (ax.transData.transform(points.reshape(-1, 2)) - ax.bbox.p0) / per_point

        places = on_page(self._points)
        page = _Page(np.divide(ax.bbox.size, per_point), places, self._radii, on_page(self._lines))
        for text, marks, padding, gaps in self._names:
            font = text.get_fontproperties()
            width = renderer.get_text_width_height_descent(text.get_text(), font, False)[0]
            half = np.array([width / per_point, 1.05 * font.get_size()]) / 2 + padding
            spot = page.find(places[marks], self._radii[marks], half, gaps)
            text.set_visible(spot is not None)
            if spot is not None and text.arrow_patch is not None:
                which, offset, gap = spot
                text.xy = tuple(self._points[marks[which]])
                text.xyann = tuple(offset)
                text.arrow_patch.shrinkB = self._radii[marks[which]]
                text.arrow_patch.set_visible(gap > _BESIDE)


class _Page:
    """What is on each square point of the Axes."""

    def __init__(
        self, size: np.ndarray, places: np.ndarray, radii: np.ndarray, ends: np.ndarray
    ) -> None:
        self._size = np.maximum(size.astype(int), 1)
        self._marks = self._squares(places, radii)
        self._names, self._lines = np.zeros((2, *self._size), bool)
        self._lines[self._cells(ends[::2] + _ALONG * (ends[1::2] - ends[::2]))] = True

    def find(
        self, places: np.ndarray, radii: np.ndarray, half: np.ndarray, gaps: np.ndarray
    ) -> tuple[int, np.ndarray, float] | None:
        """Take the best free box near one of some marks: which, the box's offset, and the gap."""
        grids = np.meshgrid(np.arange(len(places)), np.arange(len(_ANGLES)), gaps)
        which, angle, gap = (grid.ravel() for grid in grids)
        starts = places[which]
        ways = _DIRECTIONS[angle]
        # How far a box that touches the mark's square lies from it, in each direction.
        reach = ((half + radii[which, None]) / np.maximum(np.abs(ways), 1e-9)).min(axis=1)
        centres = starts + ways * (reach + gap)[:, None]
        leaders = starts + ways * radii[which, None] + _ALONG * (ways * (gap + 2)[:, None])
        along = self._cells(leaders)
        needs_line = gap > _BESIDE
        free = ((centres >= half) & (centres + half <= self._size)).all(axis=1)
        free &= self._count(_summed(self._marks | self._names), centres, half) == 0
        free &= ~(needs_line & self._names[along].any(axis=0))
        if not free.any():
            return None
        crossed = (self._marks[along] & (_ALONG[..., 0] * gap > radii[which])).mean(axis=0)
        cost = gap * (1 + 8 * crossed) + 2 * (angle % 6 > 0)
        cost += 0.25 * self._count(_summed(self._lines), centres, half)
        # Close to another mark, a name could pass for that one's.
        near = self._count(_summed(self._marks & ~self._squares(places, radii)), centres, half + 5)
        cost += 0.1 * near
        best = np.where(free, cost, np.inf).argmin()
        self._names[tuple(map(slice, *self._corners(centres[best], half)))] = True
        if needs_line[best]:
            self._names[self._cells(leaders[:, best])] = True
        return int(which[best]), centres[best] - starts[best], float(gap[best])

    def _squares(self, places: np.ndarray, radii: np.ndarray) -> np.ndarray:
        cells = np.zeros(self._size, bool)
        for low, high in zip(*self._corners(places, radii[:, None]), strict=True):
            cells[low[0] : high[0], low[1] : high[1]] = True
        return cells

    def _corners(self, centres: np.ndarray, half: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        low = np.floor(centres - half)
        high = np.ceil(centres + half)
        return np.clip(low, 0, self._size).astype(int), np.clip(high, 0, self._size).astype(int)

    def _cells(self, points: np.ndarray) -> tuple[np.ndarray, ...]:
        return tuple(np.moveaxis(np.clip(points, 0, self._size - 1).astype(int), -1, 0))

    def _count(self, sums: np.ndarray, centres: np.ndarray, half: np.ndarray) -> np.ndarray:
        (left, bottom), (right, top) = (corner.T for corner in self._corners(centres, half))
        return sums[right, top] - sums[left, top] - sums[right, bottom] + sums[left, bottom]


def _summed(cells: np.ndarray) -> np.ndarray:
    """A summed-area table, which counts the cells of any box in four steps."""
    return np.pad(cells, (1, 0)).cumsum(axis=0, dtype=np.int32).cumsum(axis=1, dtype=np.int32)
