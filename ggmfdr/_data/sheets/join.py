"""The one way in which a sheet, covariates, groups or a response meet a study's samples."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from ggmfdr._base import InputError, counted, listing, repeats, warn
from ggmfdr._data.aliases import PerSample
from ggmfdr._data.study import Study, keep_samples, with_note


def joined(study: Study, table: PerSample, what: str) -> tuple[Study, pd.DataFrame]:
    """The study, and a row of `table` for each of its samples.

    Rows are matched by name, unless one side has none. A sample without a row is an error.
    """
    frame = _as_frame(table, what)
    if _goes_by_name(study, frame, what):
        study, positions = rows_by_name(study, frame, what)
        if (positions < 0).all():
            raise InputError(unmatched(study, frame.index, what))
        without(study, positions < 0, f"a row in {what}", None)
        return study, frame.iloc[positions].set_axis(study.samples)
    if len(frame) != (n := len(study.samples)):
        raise InputError(f"{what} has {counted(len(frame), 'row')}, but there are {n:,} samples.")
    return study, frame.set_axis(study.samples)


def complete_rows(study: Study, table: PerSample, what: str) -> pd.DataFrame:
    """An estimator's argument, with a row for each sample and no gap."""
    frame = joined(study, table, what)[1]
    without(study, gaps_in(frame), f"a finite value, only NaN or inf, in {what}", None)
    return frame


def gaps_in(frame: pd.DataFrame) -> np.ndarray:
    """Which rows have a missing or infinite value."""
    infinite = np.isinf(frame.select_dtypes("floating").to_numpy(float, na_value=np.nan))
    return np.asarray(frame.isna().to_numpy().any(axis=1) | infinite.any(axis=1))


def without(study: Study, lacking: np.ndarray, what: str, drop: bool | None) -> Study:
    """Leave out, or refuse, the samples that lack something. With None, no option could."""
    if not lacking.any():
        return study
    samples = f"{counted(int(lacking.sum()), 'sample')} without {what}"
    samples += f" ({listing(study.samples[lacking])})"
    if lacking.all() or not drop:
        how = "" if drop is None else " with `missing='drop-samples'`"
        remedy = "" if lacking.all() else f", or leave them out{how}"
        raise InputError(f"The table has {samples}. Fill that in{remedy}.")
    warn(f"Left out {samples}.")
    return keep_samples(study, ~lacking)


def _as_frame(table: PerSample, what: str) -> pd.DataFrame:
    try:
        if not isinstance(table, pd.Series | pd.DataFrame | pd.Categorical | dict | list):
            table = np.asarray(table)
        return pd.DataFrame(table).infer_objects()
    except (ValueError, TypeError) as error:
        raise InputError(f"{what} must have one value or row for each sample.") from error


def _goes_by_name(study: Study, frame: pd.DataFrame, what: str) -> bool:
    if study.format == "array" or frame.index.equals(study.samples):
        return False
    ours, theirs = (rows.equals(pd.RangeIndex(len(rows))) for rows in (study.samples, frame.index))
    all_there = study.samples.isin(frame.index).all()
    if (ours or theirs) and all_there and len(frame) == len(study.samples):
        raise InputError(
            f"X and {what} have the same row numbers in different orders, so it is unclear whether "
            f"to match them by number or by position. Reorder with {what}.loc[X.index], or pass "
            f"{what}.to_numpy()."
        )
    return not theirs and (all_there or not ours)


def namings(study: Study) -> list[pd.Index]:
    """The samples' names, and then each other way of naming them."""
    return [study.samples, *map(pd.Index, () if study.aliases is None else study.aliases.T)]


def found_in(names: pd.Index, samples: pd.Index) -> tuple[np.ndarray, str]:
    """Each sample's position among distinct `names`, or -1; and a note on any respelling.

    A respelling is tried only while samples are left over, and if it keeps all names apart.
    """
    best = names.get_indexer(samples)
    note = ""
    for respell, its_note in _RESPELLINGS.items():
        if (best >= 0).all():
            break
        theirs = pd.Index(list(map(respell, names)), dtype=object)
        ours = pd.Index(list(map(respell, samples)), dtype=object)
        if theirs.is_unique and ours.nunique() == samples.nunique():
            positions = theirs.get_indexer(ours)
            if (positions >= 0).sum() > (best >= 0).sum():
                best = positions
                note = its_note
    return best, note


def rows_by_name(study: Study, frame: pd.DataFrame, what: str) -> tuple[Study, np.ndarray]:
    """Each sample's row in `frame`, or -1, under the spelling that finds the most."""
    if twice := repeats(frame.index):
        raise InputError(f"{what} repeats the sample names {listing(twice)}. Keep one row of each.")
    exact = frame.index.get_indexer(study.samples)
    if (exact >= 0).all():
        return study, exact
    by_naming = [found_in(frame.index, samples) for samples in namings(study)]
    best = max(range(len(by_naming)), key=lambda way: (by_naming[way][0] >= 0).sum())
    positions, note = by_naming[best]
    if note:
        study = with_note(study, note)
    if best:
        study = with_note(study, f"Matched {what} by the samples' files or other names.")
    return study, positions


def unmatched(study: Study, names: pd.Index, what: str) -> str:
    return (
        f"None of the table's samples ({listing(study.samples, 3)}) is in {what} "
        f"({listing(names, 3)}). Use the same names in both, and check `genes_in=`."
    )


def _as_text(name: object) -> str:
    return str(int(name) if isinstance(name, float) and name.is_integer() else name).strip()


def _as_in_r(name: object) -> str:
    """R turns punctuation in a column's name into points, and puts X before a digit."""
    return re.sub(r"^X(?=\d)", "", re.sub(r"\W", ".", _as_text(name)))


def _unpadded(name: object) -> str:
    """A spreadsheet drops the zeros before a number."""
    return re.sub(r"^0+(?=\d+$)", "", _as_in_r(name))


def plainest(name: object) -> str:
    """What all spellings of a name share."""
    return _unpadded(_as_text(name).upper().replace("_", "."))


_RESPELLINGS: dict[Callable[[object], str], str] = {
    _as_text: "",
    _as_in_r: "Matched sample names as R spells them, with - and . alike.",
    _unpadded: "Matched sample names without their leading zeros.",
    plainest: "Matched sample names in any letter case, with _, - and . alike.",
}
