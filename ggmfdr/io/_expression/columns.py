"""Tell a table's columns apart: the names of the rows, annotations, and measurements."""

import re

import numpy as np

from ggmfdr._base import InputError, listing, warn
from ggmfdr._data import GenesIn
from ggmfdr.io._expression.likeness import MARGIN, samples_among, stem, unlike_samples
from ggmfdr.io._expression.measures import split_heading
from ggmfdr.io._expression.non_genes import is_flag
from ggmfdr.io._expression.options import ReadOptions
from ggmfdr.io._expression.row_names import find_label, heads_row_numbers
from ggmfdr.io._expression.series import Choice, choose_series, match_series, only_measure
from ggmfdr.io._tables import (
    SUMMARY,
    Numbers,
    describes_genes,
    describes_samples,
    is_gene_coordinate,
    is_gene_property,
    is_gene_statistic,
    names_genes,
    spread,
    those_like,
)

_DAMAGED_NUMBER = re.compile(r"[<>(~]?\s*[-+]?\d[\d.,]*\s*[-)%*]*")
_STATISTIC = (
    r"(?i:(?:.*[ _.(-])?(?:mean|average|avg|median|stdev|variance)(?:[ _.()-].*)?|sd|sem|cv)"
)
_MOST_TRAITS = 50


class Columns:
    """The columns of a table, with what their cells show about each."""

    def __init__(self, numbers: Numbers, options: ReadOptions) -> None:
        self._numbers = numbers
        self._grid = numbers.grid
        self._options = options
        rows = spread(range(len(numbers.values)), max(200, 1_000_000 // self._grid.width))
        self._sample = numbers.values[rows]
        self._whole = ~(np.nan_to_num(self._sample, posinf=0, neginf=0) % 1).any(axis=0)
        texts = numbers.is_text.sum(axis=0)
        self.text = [
            int(column)
            for column in np.flatnonzero(texts)
            if texts[column] >= np.isfinite(numbers.values[:, column]).sum()
        ]
        self.label = find_label(self._grid, self.text, self._whole, options)
        self.text = [column for column in self.text if column != self.label]
        header = self._grid.header
        is_numbered = self._starts_with_row_numbers()
        # Row numbers under a heading may be what a sample sheet goes by.
        self.numbering = [0] if is_numbered and header[0] else []
        described = {self.label, *self.text}
        if is_numbered:
            described.add(0)
        self.numeric = [column for column in range(self._grid.width) if column not in described]
        self._named = {self._grid.position(h, "`annotations=`") for h in options.annotations or ()}
        self._open = [column for column in self.numeric if column not in self._named]
        summaries = set(those_like(SUMMARY, header))
        self._summaries = {column for column in self._open if header[column] in summaries}

    def _starts_with_row_numbers(self) -> bool:
        """Whether the first column counts the rows, and a later one names them."""
        header = self._grid.header
        if self.label in (None, 0) or 0 in self.text or not self._whole[0]:
            return False
        return any(header) and heads_row_numbers(header[0])

    def only_measure(self) -> Choice | None:
        """The column to take, if the table holds several measures of one sample."""
        if self._options.columns is not None or self._options.annotations == []:
            return None
        if len(self._open) > _MOST_TRAITS:
            return None
        return only_measure(self._grid, [c for c in self._open if not self._may_describe(c)])

    def split(self, genes_in: GenesIn) -> tuple[Choice, list[int]]:
        """The columns of measurements, and those that describe the rows."""
        header = self._grid.header
        choice = self._chosen_series(genes_in) or Choice({}, "")
        if choice.series:
            return self._split_by(choice, genes_in)
        candidates = [column for column in self._open if column not in choice.others]
        aside = {*self._named, *self._known(candidates, genes_in)}
        summaries = (self._summaries | self._statistics(genes_in)) - aside
        if len(candidates) > 1 and summaries:
            shown = listing(repr(header[column]) for column in sorted(summaries))
            warn(
                f"{self._grid.path}: set aside the column {shown} as a summary. "
                "If it holds measurements, rename it."
            )
            aside.update(summaries)
        damaged = [c for c in self.text if c not in aside and self._is_damaged(c, genes_in)]
        measured = [column for column in candidates if column not in aside]
        self._numbers.refuse_text(
            sorted(measured + damaged),
            " If the column describes the rows, name it with `annotations=`.",
        )
        if self._options.annotations is None and genes_in == "rows":
            self._refuse_doubt(measured)
        choice = choice._replace(series={column: header[column] for column in measured})
        return choice, sorted({*aside, *self.text, *self.numbering} - {self.label})

    def _chosen_series(self, genes_in: GenesIn) -> Choice | None:
        pattern = self._options.columns
        grid = self._grid
        if pattern == "*":
            return None
        if pattern is not None:
            return match_series(grid, self._open, self._sample, pattern)
        if genes_in == "columns":
            return None
        samples = [column for column in self._open if column not in self._summaries]
        return self.only_measure() or choose_series(grid, samples, self._sample)

    def _split_by(self, choice: Choice, genes_in: GenesIn) -> tuple[Choice, list[int]]:
        """Of the columns that a choice leaves, keep those that describe the rows."""
        header = self._grid.header
        # A column of the series may have been taken for text, if it is badly written.
        kinds = {split_heading(header[column])[0] for column in choice.series} - {"*"}
        damaged = [column for column in self.text if split_heading(header[column])[0] in kinds]
        self._numbers.refuse_text(sorted([*choice.series, *damaged]))
        rest = [c for c in self._open if c not in choice.series and c not in choice.others]
        kept = rest
        if genes_in == "rows" or len(rest) > _MOST_TRAITS:
            kept = [column for column in rest if self._describes(column, genes_in)]
        if lost := listing(header[column] for column in sorted({*rest} - {*kept})):
            choice = choice._replace(note=f"{choice.note} Left out {lost}.".lstrip())
        samples = tuple(f" {sample}" for sample in choice.series.values())
        text = [column for column in self.text if not header[column].endswith(samples)]
        return choice, sorted({*kept, *text, *self._named} - {self.label})

    def _statistics(self, genes_in: GenesIn) -> set[int]:
        """The few columns that are headed as a group's mean or spread."""
        header = self._grid.header
        if genes_in == "columns" or self._options.annotations == []:
            return set()
        headings = set(those_like(_STATISTIC, header))
        statistics = {column for column in self._open if header[column] in headings}
        return statistics if 2 * len(statistics) < len(self._open) else set()

    def _known(self, candidates: list[int], genes_in: GenesIn) -> list[int]:
        """The columns of numbers whose headings show that they describe the rows."""
        if self._options.annotations is not None and not self._options.annotations:
            return []
        known = [column for column in candidates if self._describes(column, genes_in)]
        if known and genes_in == "columns":
            warn(
                "Set aside as descriptions of the samples: "
                f"{listing(self._grid.header[column] for column in known)}"
                ". To analyse them as variables, pass `annotations=[]`."
            )
        if known and genes_in == "rows":
            vague = [column for column in known if not self._surely_describes(column)]
            samples = sorted({*candidates} - {*known})
            alike = samples_among(vague, samples, self._grid.header, self._sample, self._whole)
            return [column for column in known if column not in alike]
        return known

    def _refuse_doubt(self, measured: list[int]) -> None:
        leading = [column for column in self.text if column < MARGIN]
        doubtful = unlike_samples(measured, leading, self._grid.header, self._sample, self._whole)
        if headings := [self._grid.header[column] for column in doubtful]:
            remedy = f"`annotations={headings}`"
            if len(headings) > 10:
                remedy = "a pattern for the samples with `columns=`"
            raise InputError(
                f"{self._grid.path}: cannot tell whether these columns are samples or describe "
                f"the genes: {listing(headings, 10)}. If they describe the genes, pass "
                f"{remedy}; if they are samples, `annotations=[]`."
            )

    def _describes(self, column: int, genes_in: GenesIn) -> bool:
        heading = self._grid.header[column]
        if genes_in == "columns":
            # Flies have genes called run and row, and humans one called MICE.
            is_code = self._whole[column] or heading.lower() == "age"
            at_an_end = min(column, self._grid.width - column) < _MOST_TRAITS
            is_label = column in self.text or bool(is_code and at_an_end)
            return is_label and describes_samples(heading)
        if is_flag(heading) and not np.nan_to_num(self._sample[:, column] // 2).any():
            return True
        return self._may_describe(column) or is_gene_property(heading)

    def _may_describe(self, column: int) -> bool:
        heading = self._grid.header[column]
        is_coordinate = bool(self._whole[column]) and is_gene_coordinate(heading)
        return is_coordinate or describes_genes(heading) or is_gene_statistic(heading)

    def _surely_describes(self, column: int) -> bool:
        heading = self._grid.header[column]
        return names_genes(heading) or is_gene_statistic(heading)

    def _is_damaged(self, column: int, genes_in: GenesIn) -> bool:
        """Whether a column of text is really one of measurements, badly written."""
        if self._describes(column, genes_in):
            return False
        header = self._grid.header
        beside = [stem(header[c]) for c in (column - 1, column + 1) if c in self.numeric]
        if header[column] and stem(header[column]) in beside:
            return True
        cells = [row.cell(column) for row in spread(self._grid.rows, 50)]
        return 2 * sum(bool(_DAMAGED_NUMBER.fullmatch(cell)) for cell in cells) > len(cells)
