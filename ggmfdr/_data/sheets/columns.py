"""A column of a sample sheet, typed and checked in one way whatever role it plays.

A checked column holds numbers, dates, or an ordered Categorical whose first level is the
reference. Checking it again changes nothing.
"""

from collections.abc import Collection, Hashable
from contextlib import suppress
from typing import Any, Literal

import numpy as np
import pandas as pd

from ggmfdr._base import InputError, as_list, counted, listing, silenced, warn
from ggmfdr._data import missing
from ggmfdr._data.aliases import Names
from ggmfdr._data.sheets import cells
from ggmfdr._data.sheets.headings import headings_of, no_such_column

# By what the cells hold; as labels, even if they are numbers; or as labels that nothing corrects.
Reading = Literal["by content", "as labels", "as written"]
_FEW_LEVELS = 10  # such as 6h, 12h and 24h, which are meant as categories


def typed_columns(
    sheet: pd.DataFrame, names: Names = None, categorical: Names = None
) -> pd.DataFrame:
    """The named columns, each as floats or as a Categorical. Dates become days since 1970.

    Without `names` it takes all columns, and leaves out a faulty one with a warning.
    """
    typed = {}
    for name, column in checked_columns(sheet, names, categorical).items():
        typed[name] = column.array if is_categorical(column) else as_numbers(column).array
    return pd.DataFrame(typed, sheet.index)


def checked_columns(sheet: pd.DataFrame, names: Names, categorical: Names) -> pd.DataFrame:
    """As `typed_columns`, in the form in which a study keeps them: dates stay dates."""
    coded = headings_of(as_list(categorical), sheet.columns)
    wanted = sheet.columns if names is None else headings_of(as_list(names), sheet.columns)
    columns = {}
    for name in wanted:
        try:
            if name not in sheet.columns:
                raise no_such_column(name, sheet.columns)
            if isinstance(sheet[name], pd.DataFrame):
                raise InputError(f"Several columns are named {name!r}. Rename them.")
            reading: Reading = "as written" if name in coded else "by content"
            columns[name] = checked(sheet[name], reading).array
        except InputError as error:
            if names is not None:
                raise
            warn(f"Left out a column. {error}")
    return pd.DataFrame(columns, sheet.index)


def checked(
    column: pd.Series, reading: Reading = "by content", *, allows_gaps: bool = True
) -> pd.Series:
    """The column with its type. A code for a missing value becomes a gap, if that is allowed."""
    if column.dtype == object:
        column = _hashable(column).infer_objects()
    if column.dtype.kind == "m":
        column = column / pd.Timedelta(days=1)
    if reading == "as written" or (is_categorical(column) and column.cat.ordered):
        column = _without(column, list(filter(cells.is_void, _distinct(column))), allows_gaps)
        if reading == "as written":
            _warn_of_doubtful_levels(column)
        return _categories(column)
    # Numbers that come as text are labels, unless a word among them is why they are text.
    written = list(column.cat.categories) if is_categorical(column) else _distinct(column)
    column = _without(column, _missing_codes(column), allows_gaps)
    if reading == "by content":
        quantity = _quantity(column, written)
        if quantity is not None:
            return quantity
        _warn_of_false_categories(column)
    return _categories(_with_one_spelling(column))


def without_needless_categories(column: pd.Series) -> pd.Series:
    """A checked column as plain values, if checking those gives it again without a warning."""
    plain = column.astype(object).infer_objects()
    with silenced() as heard, suppress(InputError):
        if checked(plain).equals(column) and not heard:
            return plain
    return column


def as_numbers(column: pd.Series) -> pd.Series:
    """Numbers, also those held as labels, and dates as floats; any other column as it is."""
    if column.dtype.kind in "fiub":
        return pd.Series(column.to_numpy(float, na_value=np.nan), column.index, name=column.name)
    if column.dtype.kind == "M":
        return (column - pd.Timestamp(0, tz=column.dt.tz)) / pd.Timedelta(days=1)
    values = _distinct(column)
    numbers = [cells.number_in(value) for value in values]
    if not np.isnan(numbers).any():
        return _recoded(column, values, numbers).astype(float)
    dates = cells.dates_in(values)
    return column if dates is None else as_numbers(_recoded(column, values, dates))


def with_numbers_among_words(sheet: pd.DataFrame, labels: Collection[Hashable]) -> pd.DataFrame:
    """The sheet with numbers in place of numerals, in the columns that a few words made text.

    Such a column is then still a quantity once the rows with the words are gone.
    """
    sheet = sheet.copy()
    for position, (name, column) in enumerate(sheet.items()):
        if name in labels or pd.api.types.infer_dtype(column) != "string":
            continue
        values = _distinct(column)
        is_labels = all(map(cells.is_numeral, values)) or any(map(cells.is_padded, values))
        if _is_measured(values) and not is_labels:
            numbers = zip(values, map(cells.number_in, values), strict=True)
            mixed = [text if np.isnan(n) else _whole(n) for text, n in numbers]
            sheet.isetitem(position, _recoded(column, values, pd.Index(mixed, dtype=object)))
    return sheet


def text_column(texts: list[str | None], levels: list[str]) -> pd.Series:
    """A file's text. It keeps a factor's `levels` where the text alone would not give them."""
    column = pd.Series(texts, dtype=object)
    present = set(texts) - {None}
    levels = [level for level in dict.fromkeys(map(str.strip, levels)) if level in present]
    is_telling = levels != cells.in_order(levels) or any(map(cells.is_numeral, levels))
    is_whole = len(levels) == len(present)
    return column.astype(pd.CategoricalDtype(levels)) if is_telling and is_whole else column


def warn_of_stray_words(sheet: pd.DataFrame, source: object) -> None:
    """For a sheet that is handed to the user as it was read."""
    for heading, column in sheet.select_dtypes(object).items():
        stray = [cell for cell in column.dropna() if not cells.is_numeral(cell)]
        if 0 < 2 * len(stray) < column.count():
            examples = listing(map(repr, dict.fromkeys(stray)), 3)
            warn(
                f"{source}: the column {heading!r} is read as text, because of {examples}. "
                "If it holds numbers, correct or empty those cells."
            )


def is_categorical(column: pd.Series) -> bool:
    return isinstance(column.dtype, pd.CategoricalDtype)


def _missing_codes(column: pd.Series) -> list[Any]:
    if column.dtype.kind in "fiu":
        numbers = column.to_numpy(float, na_value=np.nan)
        is_void = np.isinf(numbers) | (numbers == missing.R_MISSING_INTEGER)
        return [*map(_whole, np.unique(numbers[is_void])), *missing.low_codes(numbers[~is_void])]
    values = _distinct(column)
    codes = {*filter(cells.is_void, values), *missing.placeholders(values)}
    rest = [value for value in values if value not in codes]
    low = missing.low_codes(np.array([cells.number_in(value) for value in rest]))
    codes |= {value for value in rest if cells.number_in(value) in low}
    known = [value for value in rest if not missing.is_gap_among_numbers(value)]
    if _mostly([cells.is_numeral(value) or cells.is_date(value) for value in known]):
        codes |= set(filter(missing.is_gap_among_numbers, rest))
    return [value for value in values if value in codes]


def _without(column: pd.Series, codes: list[Any], allows_gaps: bool) -> pd.Series:
    if not codes:
        return column
    is_code = column.isin(codes)
    shown = listing(map(repr, codes), 3)
    if not allows_gaps:
        raise InputError(
            f"The column {column.name!r} holds {shown}, which looks like a code for a missing "
            "value. Fill those cells in, or leave their samples out with `missing='drop-samples'`."
        )
    warn(f"In {column.name!r}, took {shown} as missing, in {counted(is_code.sum(), 'sample')}.")
    return column.mask(is_code)


def _quantity(column: pd.Series, written: list[Any]) -> pd.Series | None:
    """The column as numbers or dates, or None if it holds labels."""
    if column.dtype.kind == "M":
        return column
    if column.dtype.kind not in "fiu":
        values = _distinct(column)
        if _mostly(list(map(cells.is_date, values))):
            return _dates(column, values)
        if not _is_measured(values):
            return None
        if stray := [value for value in values if np.isnan(cells.number_in(value))]:
            raise InputError(
                f"The column {column.name!r} is numeric except for {listing(map(repr, stray), 3)}. "
                f"Correct that, or pass `categorical={column.name!r}` if the values are categories."
            )
        if all(map(cells.is_numeral, written)) or any(map(cells.is_padded, values)):
            return None
        column = as_numbers(column)
    if high := missing.high_codes(column.to_numpy(float, na_value=np.nan)):
        warn(
            f"In {column.name!r}, {listing(high)} lies far above all else, and counts as a number. "
            "If it stands for a missing value, leave those cells empty."
        )
    return column


def _dates(column: pd.Series, values: list[Any]) -> pd.Series | None:
    dates = cells.dates_in(values)
    if dates is not None:
        return _recoded(column, values, dates)
    warn(
        f"The dates in {column.name!r} ({listing(values, 2)}) count as categories, since they "
        "cannot all be read in exactly one way. To use them as times, write them as 2024-03-31."
    )
    return None


def _with_one_spelling(column: pd.Series) -> pd.Series:
    """Each level under its commonest spelling."""
    for same in cells.spellings(_distinct(column)):
        usual = max(same, key=lambda spelling: (column == spelling).sum())
        warn(
            f"In {column.name!r}, {' and '.join(map(repr, same))} are nearly alike, and count as "
            f"{usual!r}. To keep them apart, pass `categorical={column.name!r}`."
        )
        column = column.mask(column.isin(same), usual)
    return column


def _warn_of_false_categories(column: pd.Series) -> None:
    levels = _distinct(column)
    if words := list(filter(missing.is_unknown, levels)):
        warn(
            f"In {column.name!r}, {listing(map(repr, words))} counts as a category. If it stands "
            "for a missing value, leave those cells empty."
        )
    marked = list(filter(cells.is_marked_number, levels))
    if len(levels) > _FEW_LEVELS and 3 * len(marked) > len(levels):
        warn(
            f"The column {column.name!r} is text, so its {len(levels):,} values count as "
            f"categories ({listing(map(repr, marked), 2)}). If they are measurements, give them as "
            f"plain numbers; if not, pass `categorical={column.name!r}`."
        )


def _warn_of_doubtful_levels(column: pd.Series) -> None:
    twins = [spelling for same in cells.spellings(_distinct(column)) for spelling in same]
    if doubtful := [*_missing_codes(column), *twins]:
        warn(
            f"`categorical=` takes {column.name!r} as it is written, so each of these is a "
            f"category of its own: {listing(map(repr, doubtful))}."
        )


def _categories(column: pd.Series) -> pd.Series:
    if is_categorical(column):
        return column.cat.remove_unused_categories().cat.as_ordered()
    levels = cells.in_order(_distinct(column))
    codes = _index(levels).get_indexer(_index(column))
    labels = pd.Categorical.from_codes(codes, _index(list(map(_whole, levels))), ordered=True)
    return pd.Series(labels, column.index, name=column.name)


def _is_measured(values: list[Any]) -> bool:
    """Whether most values are numbers, the words for a missing value aside."""
    words = {*missing.placeholders(values), *filter(missing.is_gap_among_numbers, values)}
    known = [value for value in values if value not in words]
    return _mostly(list(map(cells.is_numeral, known)))


def _mostly(marks: list[bool]) -> bool:
    return 2 * sum(marks) > len(marks)


def _distinct(column: pd.Series) -> list[Any]:
    return list(column.dropna().drop_duplicates())


def _recoded(column: pd.Series, old: list[Any], new: Any) -> pd.Series:
    recoded = pd.Series(new).reindex(_index(old).get_indexer(_index(column)))
    return recoded.set_axis(column.index).rename(column.name)


def _index(values: list[Any] | pd.Series) -> pd.Index:
    return pd.Index(values, dtype=object, tupleize_cols=False)


def _whole(value: Any) -> Any:
    """Whole numbers beside a gap have become floats."""
    if not isinstance(value, float):
        return value
    return int(value) if value.is_integer() else float(value)


def _hashable(column: pd.Series) -> pd.Series:
    if not all(map(pd.api.types.is_hashable, column)):
        raise InputError(f"The column {column.name!r} holds lists. Keep one value in each cell.")
    return column
