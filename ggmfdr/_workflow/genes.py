"""What a saved fit says of one gene or one pair, in words."""

import math
from collections.abc import Hashable
from pathlib import Path
from textwrap import fill

import numpy as np
import pandas as pd

from ggmfdr._account import account_of
from ggmfdr._base import counted
from ggmfdr._result import GraphResult, load
from ggmfdr._words import describe_strengths, direction
from ggmfdr.discovery import find_gene, label_of

_KEY = "Partial: {}. Marginal: the ordinary Pearson correlation."
_KEY_OF_CONDITIONS = "Under each condition: {}."
_Q_VALUE = "q-value: the lowest target FDR that keeps the edge."
_SHRUNK = (
    "the correlation adjusted for the two genes' other neighbours and any latent factors, "
    "and shrunk for its selection"
)
_AS_SELECTED = (
    "the correlation adjusted for the other genes and any latent factors; selection overstates it"
)


def describe_gene(path: Path, gene: str, other: str | None, q: float | None) -> list[str]:
    """The lines of the command `gene`."""
    result = load(path) if q is None else load(path).at(q)
    at_q = "" if result.q is None else f" at q = {result.q:g}"
    if other is not None:
        return _pair(result, gene, other, at_q)
    table = result.neighbours(gene)
    node = find_gene(result.graph_, gene)
    about = result.graph_.nodes[node]
    name = _name(result, node)
    if reason := about.get("left_out"):
        return [f"{name} was left out of the fit: {reason}."]
    home = f"module {about['module']}" if about["module"] else "no module"
    if program := about.get("program"):
        home += f"{' and' if about['module'] else ', but in'} program {program}"
    change = direction(result.graph_, " ")
    edges = counted(table.edge.sum(), "changed edge" if change else "edge")
    lines = [f"{name} has {edges}{change}{at_q}, and is in {home}."]
    if "rewiring_q_value" in about:
        verdict = "is rewired" if about["rewired"] else "is not found to be rewired"
        lines.insert(0, f"{name} {verdict}{at_q} (q-value {about['rewiring_q_value']:.3g}).")
    if about.get("rewired") and not table.edge.all():
        lines.append(
            "The pairs marked not significant are its likeliest partners, but may be chance."
        )
    if len(table):
        table["label"] = [_name(result, neighbour) for neighbour in table.gene]
        lines += _table_with_key(result, table)
    return lines


def _pair(result: GraphResult, gene: str, other: str, at_q: str) -> list[str]:
    pair = result.pair(gene, other)
    names = " - ".join(_name(result, node) for node in (pair.source, pair.target))
    verdict = f"{names} is {'an' if pair.edge else 'not an'} edge{at_q}."
    if change := direction(result.graph_):
        verb = "changes" if pair.edge else "is not found to change"
        verdict = f"{names} {verb} {change}{at_q}."
    if math.isnan(pair.score):
        reason = "The fit kept no evidence on it: it was never proposed, or ranks far down."
        where = [f" in {name}" for name in result.conditions_] if change else [""]
        sizes = map(_signed, pair.filter(regex="^correlation"))
        marginal = " and ".join(map(str.__add__, sizes, where))
        return [verdict, f"{reason} Its marginal correlation is {marginal}."]
    table = pd.DataFrame([{**pair, "label": names, "edge": True}])
    return [verdict, *_table_with_key(result, table)]


def _name(result: GraphResult, node: Hashable) -> str:
    label = label_of(result.graph_, node)
    return label if label == str(node) else f"{label} ({node})"


def _table_with_key(result: GraphResult, table: pd.DataFrame) -> list[str]:
    """The table as text, and its key."""
    if result.kind == "difference":
        sizes = ["partial_correlation_a", "partial_correlation_b", "difference"]
        headings = [*result.conditions_, "difference", "kind"]
        key = _KEY_OF_CONDITIONS
        columns = [*(table[name].map(_signed) for name in sizes), table.kind.fillna("-")]
    else:
        interval = table.interval_low.map(_signed) + " to " + table.interval_high.map(_signed)
        headings = ["partial", "95% interval", "marginal"]
        key = _KEY
        columns = [table.partial_correlation.map(_signed), interval, table.correlation.map(_signed)]
    q_values = ["-" if math.isnan(value) else f"{value:.3g}" for value in table.q_value]
    probes = table.get("same_gene", pd.Series(False, table.index))
    missed = "not significant" if result.kind == "difference" else "just missed"
    notes = np.where(table.edge, np.where(probes, "same gene", ""), missed)
    rows = zip(table.label, *columns, q_values, notes, strict=True)
    shown = pd.DataFrame(rows, columns=["gene", *headings, "q-value", ""])
    size = _SHRUNK if account_of(result).has_shrunk_strengths else _AS_SELECTED
    key = fill(f"{key.format(size)} {_Q_VALUE}", 100)
    return ["", shown.to_string(index=False), "", key, *describe_strengths(account_of(result))]


def _signed(value: float) -> str:
    return "-" if math.isnan(value) else f"{value:+.3f}"
