"""Programs: broad sets of co-expressed genes, which start from the network's modules.

Modules whose eigengenes correlate are merged, as in WGCNA (Langfelder and Horvath, 2008), and each
gene joins the eigengene that it follows best, until nothing moves. Signs are ignored. Here a
partition is an array of `labels`, one for each gene, numbered from 1 with 0 for none.
"""

from collections.abc import Iterable
from statistics import multimode
from typing import NamedTuple, Self

import networkx as nx
import numpy as np
import pandas as pd
from scipy.special import betainc
from scipy.stats import false_discovery_control

from ggmfdr._account import account_of
from ggmfdr.discovery._annotation import MODULE_SETTINGS, members_by_module, numbered_by_size
from ggmfdr.discovery._attributes import is_difference
from ggmfdr.discovery._components import (
    components_above_noise,
    covariate_basis,
    leading_component,
    residualised,
    simple_structure,
)
from ggmfdr.discovery._fits import SampleDesign

MERGE = 0.75  # the correlation of two eigengenes from which they are one program
MEMBERSHIP = 0.5  # that a gene needs, as a share of the most that its noise allows
CHANCE = 0.01  # the FDR of the genes' memberships, and the error rate of a program's merging
ROUNDS = 20  # of merging and moving genes, at most
# A larger table is cut to this many values by a random draw of samples, but to no fewer samples.
_MOST_VALUES = 2**23
_LEAST_DRAWN = 2000


class _Genes(NamedTuple):
    """What programs are made of."""

    values: np.ndarray  # (samples, genes), free of the covariates, in columns of length 1
    dof: float  # the effective number of samples, less the covariates and the intercept
    ceilings: np.ndarray  # the root of each gene's communality, its variance that is not noise
    known: dict[bytes, np.ndarray]  # eigengenes by their members, since most rounds change few

    @classmethod
    def of(cls, values: np.ndarray, design: SampleDesign) -> Self:
        rows = np.arange(len(values)) if design.copies is None else np.flatnonzero(~design.copies)
        if len(rows) > (most := max(_MOST_VALUES // values.shape[1], _LEAST_DRAWN)):
            rows = np.sort(np.random.default_rng(0).choice(rows, most, replace=False))
        covariates = None if design.covariates is None else design.covariates[rows]
        basis = covariate_basis(covariates, len(rows))
        values = residualised(values[rows], basis)
        dof = float(len(rows) - basis.shape[1])
        if design.groups is not None:
            dof /= _design_effect(values, design.groups[rows])
        ceilings = np.linalg.norm(components_above_noise(values, dof).T @ values, axis=0)
        # Where some samples vary more than others, they count for more (Kish's effective size).
        squares = np.einsum("ij,ij->i", values, values).astype(float) + 1e-12
        return cls(values, max(dof * squares.mean() ** 2 / np.mean(squares**2), 2), ceilings, {})

    def eigengenes(self, labels: np.ndarray) -> np.ndarray:
        """A column of length 1 for each label from 1."""
        scores = np.empty((len(self.values), labels.max()), np.float32)
        for k in range(labels.max()):
            members = np.flatnonzero(labels == k + 1)
            if (key := members.tobytes()) not in self.known:
                self.known[key] = leading_component(self.values[:, members])
            scores[:, k] = self.known[key]
        return scores

    def p_values(self, correlations: np.ndarray) -> np.ndarray:
        """Of the two-sided t test."""
        return np.asarray(betainc((self.dof - 1) / 2, 0.5, np.clip(1 - correlations**2.0, 0, 1)))


def add_programs(graph: nx.Graph, values: pd.DataFrame, design: SampleDesign) -> None:
    """Set the node attribute `program` of an annotated graph, from its fit's values and design.

    The modules of a difference are genes that are rewired together, which need not be
    co-expressed, so its programs come from the values alone.
    """
    nx.set_node_attributes(graph, 0, "program")
    chosen = account_of(graph).history.min_module_size
    min_size = int(chosen or MODULE_SETTINGS["min_module_size"])
    if values.shape[1] < min_size:
        return
    modules = np.zeros(values.shape[1], int)
    if not is_difference(graph):
        for module, members in members_by_module(graph).items():
            modules[values.columns.get_indexer(pd.Index(members, tupleize_cols=False))] = module
    labels = _programs(_Genes.of(values.to_numpy(), design), modules, min_size)
    nx.set_node_attributes(graph, dict(zip(values, labels.tolist(), strict=True)), "program")


def commonest(programs: Iterable[int]) -> int:
    """The program of a module, given those of its genes. Of two as common, it is the larger."""
    return int(min(multimode(programs), key=lambda program: program or np.inf))


def _programs(genes: _Genes, modules: np.ndarray, min_size: int) -> np.ndarray:
    labels = _settled(genes, modules, min_size)
    # A pattern that the fit adjusted for, or had too few samples for, has no module to start from.
    if np.sum(labels == 0) >= min_size:
        loose = genes.values[:, labels == 0]
        if (components := components_above_noise(loose, genes.dof)).size:
            scores = np.hstack([genes.eigengenes(labels), simple_structure(components, loose)])
            labels = _settled(genes, _assigned(genes, scores, labels, min_size), min_size)
    return numbered_by_size(_with_weak_members(genes, numbered_by_size(labels), modules))


def _with_weak_members(genes: _Genes, labels: np.ndarray, modules: np.ndarray) -> np.ndarray:
    """A gene that is left over joins its module's program, if it correlates with that at all."""
    scores = genes.eigengenes(labels)
    labels = labels.copy()
    for module in range(1, modules.max() + 1):
        if program := commonest(labels[modules == module]):
            weak = np.flatnonzero((modules == module) & (labels == 0))
            p_values = genes.p_values(scores[:, program - 1] @ genes.values[:, weak])
            labels[weak[p_values <= CHANCE]] = program
    return labels


def _settled(genes: _Genes, labels: np.ndarray, min_size: int) -> np.ndarray:
    """Merge programs and move genes in turn."""
    labels, scores = _merged(genes, labels)
    for _ in range(ROUNDS):
        if np.array_equal(moved := _assigned(genes, scores, labels, min_size), labels):
            break
        labels, scores = _merged(genes, moved)
    return labels


def _merged(genes: _Genes, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Join programs by average linkage until no two are alike. Gives their eigengenes too."""
    from scipy.cluster.hierarchy import fcluster, linkage

    while (count := (scores := genes.eigengenes(labels)).shape[1]) > 1:
        alike = np.minimum(np.abs(scores.T @ scores), 1)[np.triu_indices(count, 1)]
        alike[(alike >= MERGE) & (genes.p_values(alike) * (count - 1) > CHANCE)] = 0
        joined = fcluster(linkage(1 - alike, "average"), 1 - MERGE, "distance")
        if joined.max() == count:
            break
        labels = np.append(0, joined)[labels]
    return labels, scores


def _assigned(genes: _Genes, scores: np.ndarray, labels: np.ndarray, min_size: int) -> np.ndarray:
    """Put each gene with the eigengene that it follows best, if closely and beyond chance.

    The threshold is corrected for attenuation: noise, such as that of shallow counts, lowers all
    of a gene's correlations alike. The `labels` say which genes the `scores` were made of.
    """
    if not (count := scores.shape[1]):
        return labels
    memberships = np.abs(genes.values.T @ scores)
    best = memberships.argmax(axis=1) + 1
    closest = memberships.max(axis=1).astype(float)
    p_values = genes.p_values(_without_itself(memberships, labels, best, closest))
    is_real = false_discovery_control(np.minimum(p_values * count, 1)) <= CHANCE
    moved = best * (is_real & (closest >= MEMBERSHIP * genes.ceilings))
    moved *= np.bincount(moved)[moved] >= min_size
    return np.asarray(np.unique(np.append(0, moved), return_inverse=True)[1][1:])


def _without_itself(
    memberships: np.ndarray, labels: np.ndarray, best: np.ndarray, closest: np.ndarray
) -> np.ndarray:
    """Each gene's correlation with its `best` eigengene, less its own part in that eigengene.

    A gene's weight in a principal component is its correlation with it, over the eigenvalue.
    """
    in_its_program = memberships[np.arange(len(labels)), labels - 1]
    eigenvalues = np.maximum(np.bincount(labels, in_its_program**2), 1)
    weights = (labels == best) * closest / eigenvalues[labels]
    length = np.sqrt(np.maximum(1 - 2 * weights * closest + weights**2, 1e-6))
    return np.asarray((closest - weights) / length)


def _design_effect(values: np.ndarray, groups: np.ndarray) -> float:
    """By how much groups of alike samples inflate the variance of a correlation of two genes.

    That is 1 + (m - 1) r^2, for groups of m samples with the intraclass correlation r.
    """
    groups = pd.factorize(groups)[0]
    if not (partners := np.sum(np.bincount(groups) ** 2) / len(groups) - 1):
        return 1.0
    totals = pd.DataFrame(values, copy=False).groupby(groups).sum().to_numpy()
    intraclass = np.clip((np.sum(totals**2, axis=0).mean() - 1) / partners, 0, 1)
    return float(1 + partners * intraclass**2)
