"""HIV drug resistance (section 4.3), from the Stanford database's genophenoPNAS2006 files.

The folder holds PI_DATA.txt and NRTI_DATA.txt (gzipped or not), and the lists of treatment-selected
mutations NP_TSM_PI.txt and NP_TSM_NRTI.txt, which serve as an approximate truth.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ggmfdr import InputError
from ggmfdr.linear import BHSelector, DataSplittingSelector

from . import knockoffs

Q = 0.2
AMINO_ACIDS = "ABCDEFGHIJKLMNOPQRSTUVWXYZid"  # i and d: insertion and deletion


def study(folder: Path) -> pd.DataFrame:
    """For each drug and method, the positions found on and off the list."""
    rows = []
    for family in ("PI", "NRTI"):
        mutations, resistance = _read(_find(folder, f"{family}_DATA.txt"))
        listed = set(pd.read_csv(_find(folder, f"NP_TSM_{family}.txt"), sep="\t", header=None)[0])
        for drug, fold_change in resistance.items():
            y = np.log(fold_change.dropna())
            X = _usable(mutations.loc[y.index])
            for method, selected in _selections(X.to_numpy(float), y.to_numpy()).items():
                found = set(X.columns.get_level_values("position")[selected])
                rows.append((drug, *X.shape, method, len(found & listed), len(found - listed)))
    columns = ["drug", "isolates", "mutations", "method", "listed", "others"]
    table = pd.DataFrame(rows, columns=columns)
    totals = table.groupby("method", sort=False)[["listed", "others"]].sum().reset_index()
    return pd.concat([table, totals.assign(drug="all")], ignore_index=True).convert_dtypes()


def draw(table: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(14, 5.5), layout="constrained")
    panels = table.groupby("drug", sort=False)
    for ax, (drug, rows) in zip(figure.subplots(2, 7).flat, panels, strict=False):
        ax.bar(rows.method, rows.listed, color="#999999", label="on the list")
        ax.bar(rows.method, rows.others, bottom=rows.listed, color="#E69F00", label="others")
        ax.set(title=drug, ylabel="Positions")
        ax.tick_params(axis="x", rotation=90)
    figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure


def _find(folder: Path, name: str) -> Path:
    for path in (folder / name, folder / f"{name}.gz"):
        if path.is_file():
            return path
    raise InputError(f"{folder} has no {name}. Name the folder that holds the Stanford files.")


def _read(path: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Mutation indicators and each drug's fold change, for isolates in standard code."""
    table = pd.read_csv(path, sep="\t", dtype=str, keep_default_na=False)
    codes = table.filter(regex=r"^P\d+$")
    codes = codes[codes.apply(lambda c: c.str.fullmatch(f"[-.]|[{AMINO_ACIDS}]+")).all(axis=1)]
    indicators = {
        (int(position[1:]), acid): column.str.contains(acid, regex=False)
        for position, column in codes.items()
        for acid in sorted(set("".join(column)) & set(AMINO_ACIDS))
    }
    drugs = table.loc[codes.index, "MedlineID":"P1"].iloc[:, 1:-1]
    mutations = pd.DataFrame(indicators).rename_axis(columns=["position", "acid"])
    return mutations, drugs.apply(pd.to_numeric, errors="coerce")


def _usable(mutations: pd.DataFrame) -> pd.DataFrame:
    """Mutations seen at least three times, without those that have an identical column."""
    frequent = mutations.loc[:, mutations.sum() >= 3]
    return frequent.loc[:, ~frequent.T.duplicated(keep=False)]


def _selections(X: np.ndarray, y: np.ndarray) -> dict[str, np.ndarray]:
    selectors = {
        "MDS": DataSplittingSelector(Q, tuning="cv1se"),
        "MDS, no guard": DataSplittingSelector(Q, tuning="cv1se", guard=False),
        "DS": DataSplittingSelector(Q, tuning="cv1se", method="ds"),
        "BHq": BHSelector(Q),
    }
    selections = {name: selector.fit(X, y).support_ for name, selector in selectors.items()}
    if knockoffs.AVAILABLE:
        fixed = len(X) >= 2 * X.shape[1]  # all drugs but TDF, which gets model-X knockoffs
        selections["knockoffs"] = knockoffs.knockoff_selection(X, y, Q, 0, fixed)
    return selections
