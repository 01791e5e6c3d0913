"""What an empty result can still say: why it is empty, where edges begin, and its best pairs."""

from collections import Counter
from collections.abc import Iterator
from math import ceil, comb, sqrt, tanh
from statistics import NormalDist

import networkx as nx
import numpy as np
import pandas as pd

from ggmfdr._account import Account, account_of
from ggmfdr._base import counted, listing
from ggmfdr._result import GraphResult, assay_numbers
from ggmfdr._words.steps import is_costly
from ggmfdr.discovery import is_difference, label_of, networks_differ, rewired_genes
from ggmfdr.selection import joins_assays

_SEEN = 2.5  # standard errors of a difference, below which fewer than half are found
_CHANCE = 0.01  # that noise alone gives any pair that stands out, by Bonferroni's bound
_STRONG = 0.3  # a partial correlation that few pairs of genes exceed
# Genes, up to which factors may have absorbed the network. This exceeds `adjustment.SMALL_PANEL`,
# below which "auto" adjusts for none, because the advice is for the fits that did adjust.
_DOUBTFUL_PANEL = 100
_UNGUARDED_Q_GRID = (0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5, 0.7)


def why_empty(graph: nx.Graph, result: GraphResult | None) -> str:
    """The reasons that apply, and what to try. A bare graph has only its size to go by."""
    account = account_of(graph)
    left_out = Counter(reason for _, reason in graph.nodes(data="left_out") if reason)
    p = len(graph) - left_out.total()
    lost = f"{left_out.total():,} of the {len(graph):,} genes were left out ({listing(left_out)})."
    if p < 2:
        cause = lost if left_out else "Only one distinct gene is left."
        return f"{cause} So no pair was tested. Give more genes, or better detected ones."
    sentences = [_meaning(graph)]
    if left_out.total() > p:
        sentences.append(lost)
    if account.q is None:
        sentences.append("Cross-validation chose a penalty that leaves no edge. Try more samples.")
        return " ".join(sentences)
    sentences += _causes(account, account.q, result, p)
    sentences.append(_decorrelation(account))
    sentences.append(_factors(account, p))
    sentences.append(_first_edges(account, account.q, result))
    return " ".join(filter(None, sentences))


def _meaning(graph: nx.Graph) -> str:
    """What to make of having no edges."""
    if n_rewired := len(rewired_genes(graph)):
        return (
            f"The changes can be traced to {counted(n_rewired, 'rewired gene')}, but not to single "
            "pairs, which takes more evidence."
        )
    if networks_differ(graph):
        return "The networks differ, but the changes cannot be traced to single genes or pairs."
    what = "two networks are the same" if is_difference(graph) else "genes are independent"
    return f"An empty result does not show that the {what}."


def best_pairs(result: GraphResult | None, most: int) -> pd.DataFrame:
    """The pairs that came closest to being edges, with the columns of `edges_`."""
    if result is None:
        return pd.DataFrame()
    scores = result._evidence.scores
    q_values = result._evidence.q_values
    order = np.lexsort([-scores] if q_values is None else [-scores, q_values])
    table = result._pairs.ranked(order[scores[order] > 0][:most])
    return table.sort_values("q_value", kind="stable", ignore_index=True)


def name_best_pairs(graph: nx.Graph, result: GraphResult | None, most: int) -> list[str]:
    """Such as ``A - B (+0.41, q-value 0.25)``, with a partial correlation or its change."""
    size = "difference" if is_difference(graph) else "partial_correlation"
    names = []
    for pair in best_pairs(result, most).to_dict("records"):
        genes = f"{label_of(graph, pair['source'])} - {label_of(graph, pair['target'])}"
        numbers = f"{pair[size]:+.2f}"
        if not np.isnan(pair["q_value"]):
            numbers += f", q-value {pair['q_value']:.3g}"
        names.append(f"{genes} ({numbers})")
    return names


def first_between_assays(result: GraphResult | None) -> str:
    """Where the edges between assays begin, if there are none yet."""
    if result is None or result._evidence.q_values is None:
        return "A higher q may give some."
    record = result._record
    evidence = result._evidence
    between = joins_assays(evidence.pairs, assay_numbers(record.genes, record.order))
    first = _round_q(np.min(result._evidence.q_values[between], initial=1))
    return f"The first come at q = {first:g}." if first < 1 else "No higher q gives any either."


def _round_q(q: float) -> float:
    """The first whole percent that is at least `q`."""
    return next(k / 100 for k in range(1, 101) if k / 100 >= q)


def _causes(account: Account, q: float, result: GraphResult | None, p: int) -> Iterator[str]:
    n_pairs = comb(p, 2)
    least_edges = ceil(1 / q) if account.is_guarded else 0
    error = _standard_error(account, p)
    limit = -NormalDist().inv_cdf(_CHANCE / 2 / n_pairs) * error
    n_strong = 0 if result is None else _count_beyond(limit, result)
    n_samples = sum(account.sample_sizes)

    if n_pairs < least_edges or 0 < n_strong < least_edges:
        if n_pairs < least_edges:
            few = f"{p} genes have only {counted(n_pairs, 'pair')}"
        else:
            few = f"Only {counted(n_strong, 'pair')} stood out from the noise"
        yield (
            f"{few}, and the guard returns no network of fewer than about 1/q = {least_edges} "
            "edges: among fewer, it cannot vouch for the share that is false."
        )
        if account.conditions is None and n_samples > 2 * p:
            yield "To test so few, use partial correlations (`method='bh'`)."
    elif n_strong:
        yield (
            f"Though {counted(n_strong, 'pair')} had a large estimate, too many others looked as "
            "strong by chance. Try more samples or fewer genes."
        )

    worse = _further_noise(account)
    needs = f"a lone partial correlation must be about {tanh(limit):.2g}{worse} to stand out"
    size = f"{n_samples:,} samples of {p:,} genes"
    if account.conditions is not None:
        n_a, n_b = account.sample_sizes
        yield (
            f"With {n_a:,} and {n_b:,} samples, a partial correlation that changes by less than "
            f"{min(_SEEN * error, 1):.2g}{worse} is usually missed. Try more samples, above all in "
            "the smaller condition."
        )
    elif tanh(limit) > _STRONG:
        yield f"The samples are few: with {size}, {needs}. Try more samples."
    elif not n_strong:
        yield f"With {size}, {needs}."
        if result is not None:
            yield "None does: any links are weak."


def _further_noise(account: Account) -> str:
    """What makes an edge harder to find than the number of samples says, in brackets."""
    sources = []
    if account.counts:
        sources.append("noisy counts")
    if account.history.groups:
        sources.append("groups of like samples")
    return f" (more with {' and '.join(sources)})" if sources else ""


def _count_beyond(limit: float, result: GraphResult) -> int:
    """The pairs whose partial correlation, or its change, exceeds `limit` on Fisher's scale.

    That estimate may rest on one half of one split, so the marginal correlation must agree.
    """

    def is_beyond(correlations: np.ndarray) -> np.ndarray:
        z = np.arctanh(np.clip(np.atleast_2d(correlations), -0.999, 0.999))
        return np.asarray(np.abs(np.diff(z, axis=0, prepend=0)[-1]) > limit)

    evidence = result._evidence
    kept = np.flatnonzero(is_beyond(evidence.partial_correlations) & (evidence.scores > 0))
    marginal = result._pairs.ranked(kept).filter(regex="^correlation").fillna(1)
    return int(is_beyond(marginal.to_numpy().T).sum())


def _standard_error(account: Account, p: int) -> float:
    """Of a partial correlation or its change, on Fisher's scale."""
    n_adjusted = p - 2 if account.method in ("bh", "by") else account.n_factors
    return sqrt(sum(1 / max(n - 3 - n_adjusted, 1) for n in account.sample_sizes))


def _decorrelation(account: Account) -> str:
    if not account.is_decorrelated or account.has_remaining_dependence:
        return ""
    if account.conditions is not None:
        return (
            "Each condition was decorrelated on its own, which can also remove real differences. "
            "If the samples are independent, see what `decorrelate=False` gives."
        )
    if is_costly(account):
        return (
            "Decorrelating the samples by so few genes removes much of their network too. A larger "
            "table costs less; `decorrelate=False` finds more edges, but may exceed the target FDR."
        )
    return ""


def _factors(account: Account, p: int) -> str:
    factors = account.factors
    if factors is None or not factors.count or account.conditions is not None:
        return ""
    text = (
        f"The fit adjusted for {counted(factors.count, 'latent factor')}, with "
        f"{factors.share:.0%} of the variance, and what factors explain makes no edge."
    )
    if p <= _DOUBTFUL_PANEL:
        text += (
            " In a small panel of related genes, they may be the network itself: see what "
            "`factors=0` gives."
        )
    return text


def _first_edges(account: Account, q: float, result: GraphResult | None) -> str:
    if result is None:
        lowest = account.lowest_q_value
    elif (q_values := result._evidence.q_values) is not None:
        lowest = float(np.min(q_values, initial=1))
    else:
        higher = (level for level in _UNGUARDED_Q_GRID if level > q)
        lowest = next(filter(result.count_edges, higher), 1)
    if lowest is None:
        return "A saved fit would give the q at which edges begin, and the best pairs."
    first = _round_q(lowest)
    if first == 1:
        return "No higher q gives edges either."
    count = "" if result is None else f" ({counted(result.count_edges(first), 'edge')})"
    caveat = "most may be false there" if first > 0.5 else "FDR control needs a q fixed in advance"
    return f"The first edges come at q = {first:g}{count}, but {caveat}."
