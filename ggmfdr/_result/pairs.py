"""What a result says of some of its pairs, as the columns of a table."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import networkx as nx
import numpy as np
import pandas as pd

from ggmfdr._base import InputError
from ggmfdr._result.effect_sizes import effect_sizes
from ggmfdr._result.record import Record, gene_graph
from ggmfdr.discovery import find_gene, label_of
from ggmfdr.selection import Evidence

JUST_MISSED = 3  # times q: the q-values up to which a gene's other pairs are shown
PARTNERS = 5  # pairs that are shown of a rewired gene, however high their q-values
_CELLS = 2**22  # values that are multiplied at a time


@dataclass(eq=False)
class Pairs:
    """A result's pairs at one q. They are addressed by their indices in the evidence."""

    record: Record
    evidence: Evidence
    q: float | None

    @cached_property
    def edges(self) -> np.ndarray:
        return np.flatnonzero(self.evidence.selected(self.q))

    def up_to(self, q: float) -> np.ndarray:
        """The edges, and the other pairs with a q-value of at most `q`."""
        q_values = self.evidence.q_values
        near = np.ones(len(self.evidence.pairs)) <= q if q_values is None else q_values <= q
        near[self.edges] = True
        return np.flatnonzero(near)

    def ends(self, kept: np.ndarray) -> np.ndarray:
        """(2, pairs): their genes, as indices among the input's."""
        return np.sort(self.record.order[self._columns(kept)], 0)

    def ranked(self, kept: np.ndarray) -> pd.DataFrame:
        table = self._table(kept)
        return table.sort_values("score", ascending=False, kind="stable", ignore_index=True)

    def around(self, name: Hashable) -> pd.DataFrame:
        """As `GraphResult.neighbours`."""
        gene = find_gene(self._nodes, name)
        index = self.record.genes.index.get_loc(gene)
        near = self._of_gene(index, self.up_to(min(JUST_MISSED * (self.q or 0), 0.99)))
        kept = np.union1d(near, self._partners(index))
        table = self._table(kept)
        ends = zip(table.pop("source"), table.pop("target"), strict=True)
        others = [b if a == gene else a for a, b in ends]
        about = {"gene": others, "label": [label_of(self._nodes, other) for other in others]}
        table = pd.DataFrame({**about, "edge": np.isin(kept, self.edges), **table})
        return table.sort_values(["edge", "score"], ascending=False, ignore_index=True)

    def between(self, name: Hashable, other: Hashable) -> pd.Series:
        """As `GraphResult.pair`."""
        genes = [find_gene(self._nodes, given) for given in (name, other)]
        if genes[0] == genes[1]:
            raise InputError(f"A pair needs two genes, and both of these are {genes[0]!r}.")
        analysed = self.record.genes.index[self.record.order]
        for gene in genes:
            if gene not in analysed:
                reason = self._nodes.nodes[gene]["left_out"]
                raise InputError(f"{gene!r} was left out of the fit ({reason}). Name another gene.")
        low, high = sorted(map(analysed.get_loc, genes))
        kept = np.flatnonzero(self.evidence.pairs == low * len(analysed) + high)
        row = self._table(kept).drop(columns=["source", "target"]).reindex([0]).iloc[0].to_dict()
        marginal = self._marginal(np.array([[low], [high]]))
        row.update({column: values[0] for column, values in marginal.items()})
        if not len(kept) and self.evidence.q_values is not None:
            row["q_value"] = 1.0
        edge = bool(np.isin(kept, self.edges).any())
        return pd.Series({"source": genes[0], "target": genes[1], "edge": edge, **row})

    def scores(self) -> pd.DataFrame:
        """The `source`, `target` and `score` of every pair with a positive score."""
        kept = np.flatnonzero(self.evidence.scores > 0)
        source, target = self.record.genes.index.to_numpy()[self.ends(kept)]
        scores = self.evidence.scores[kept]
        return pd.DataFrame({"source": source, "target": target, "score": scores})

    def _of_gene(self, index: int, kept: np.ndarray) -> np.ndarray:
        """Those of the pairs that hold the input's gene number `index`."""
        return np.asarray(kept[(self.ends(kept) == index).any(axis=0)])

    def _partners(self, index: int) -> np.ndarray:
        """If that gene is rewired, the pairs that add most to its score."""
        rewiring = self.evidence.rewiring
        scores = self.evidence.scores
        if rewiring is None or index not in self.record.order[rewiring.q_values <= (self.q or 0)]:
            return np.empty(0, int)
        its_pairs = self._of_gene(index, np.flatnonzero(scores > 0))
        return its_pairs[np.argsort(-scores[its_pairs], kind="stable")[:PARTNERS]]

    def _columns(self, kept: np.ndarray) -> np.ndarray:
        """(2, pairs): their genes, as columns of the record's values."""
        return np.array(np.divmod(self.evidence.pairs[kept], max(len(self.record.order), 1)))

    def _table(self, kept: np.ndarray) -> pd.DataFrame:
        """A row for each pair. A measure that the method lacks is NaN."""
        evidence = self.evidence
        low, high = self.ends(kept)
        measures = {
            "score": evidence.scores,
            "stability": evidence.stability(self.q),
            "q_value": evidence.q_values,
        }
        if evidence.p_values is not None:
            measures["p_value"] = evidence.p_values
        names = pd.Index(self.record.genes.index.tolist(), tupleize_cols=False)
        sizes = effect_sizes(self.record, evidence, kept)
        table = {"source": names[low], "target": names[high], **sizes.estimates}
        for name, values in measures.items():
            table[name] = np.nan if values is None else values[kept]
        table |= sizes.intervals | self._marginal(self._columns(kept))
        if "kind" in table:  # a pair that was not found to change has no kind of change
            table["kind"] = pd.Series(table["kind"]).where(np.isin(kept, self.edges))
        if evidence.in_prior is not None:
            table["in_prior"] = evidence.in_prior[kept]
        if self._probes is not None:
            table["same_gene"] = self._probes[low] == self._probes[high]
        return pd.DataFrame(table)

    def _marginal(self, ends: np.ndarray) -> dict[str, np.ndarray]:
        """Pearson's correlations of the analysed values; of two conditions, in each."""
        values = self.record.values
        in_b = self.record.second
        if values is None:
            return {"correlation": np.full(ends.shape[1], np.nan)}
        masks = {"": np.ones(len(values), bool)} if in_b is None else {"_a": ~in_b, "_b": in_b}
        return {
            f"correlation{suffix}": _mean_products(values, mask, ends)
            for suffix, mask in masks.items()
        }

    @cached_property
    def _nodes(self) -> nx.Graph:
        return gene_graph(self.record.genes, {})

    @cached_property
    def _probes(self) -> np.ndarray | None:
        """A number for each input's gene, if some share a symbol."""
        labels = [self._nodes.nodes.get(g, {"label": g})["label"] for g in self.record.genes.index]
        codes, distinct = pd.factorize(pd.Index(labels, tupleize_cols=False))
        return codes if len(distinct) < len(codes) else None


def _mean_products(values: np.ndarray, mask: np.ndarray, ends: np.ndarray) -> np.ndarray:
    totals = np.zeros(ends.shape[1])
    step = max(_CELLS // max(ends.shape[1], values.shape[1], 1), 1)
    for start in range(0, len(values), step):
        rows = slice(start, start + step)
        genes = np.ascontiguousarray(values[rows][mask[rows]].T, np.float32)
        totals += np.einsum("ij,ij->i", genes[ends[0]], genes[ends[1]], dtype=float)
    return np.clip(totals / mask.sum(), -1, 1).round(6)
