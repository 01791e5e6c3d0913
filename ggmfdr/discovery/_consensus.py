"""Modules that repeat: a consensus of Leiden partitions, less what a random network would give.

Here a graph is its edges' `ends`, (edges, 2), among genes numbered from 0, and their `weights`.
"""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.special import gammaln, rel_entr
from scipy.stats import binom

from ggmfdr._account import Rules
from ggmfdr._base import resolve_threads

RUNS = 50
KEPT = 0.9  # of the edges, in each run
STEADY = 0.5  # how often a gene must share a community with the average member of its module
ROUNDS = 10  # of moving genes to their steadiest modules, at most
REWIRINGS = 8  # random networks with the same degrees
BY_CHANCE = 0.95  # a module must stand out more than this share of their communities
APART = 0.8  # `_distinctness` that is always enough: such a module keeps nearly all its edges
RANDOM_GRAPHS = 20  # with as many genes and edges
CHANCE_SHARE = 0.1  # they may account for this share of the modules
_THREADS_FROM = 300  # edges


def consensus(
    ends: np.ndarray,
    weights: np.ndarray,
    seed: int,
    resolution: float,
    min_size: int,
    rules: Rules,
) -> tuple[np.ndarray, np.ndarray]:
    """Each gene's module, 0 for none; and how often two genes of that module share a community.

    A module is more distinct than nearly all communities of rewired networks or, if the `rules`
    allow, has more edges for each gene than any of them.
    """
    n = int(ends.max()) + 1

    def partition(run: int) -> np.ndarray:
        rng = np.random.default_rng([seed, run])
        kept = rng.random(len(ends)) < KEPT
        return _leiden(ends[kept], weights[kept], n, resolution, rng)

    def by_chance(run: int) -> np.ndarray:
        rng = np.random.default_rng([seed, RUNS + run])
        rewired = rng.permutation(ends.ravel()).reshape(-1, 2)
        labels = _leiden(rewired, weights, n, resolution, rng)
        measures = _distinctness(rewired, labels), _edges_per_gene(rewired, labels)
        return np.array(measures)[:, np.bincount(labels) >= min_size]

    with _pool(ends) as pool:
        runs = np.column_stack(list(pool.map(partition, range(RUNS))))
        null, null_densities = np.hstack(list(pool.map(by_chance, range(REWIRINGS))))
    shared = np.mean(runs[ends[:, 0]] == runs[ends[:, 1]], axis=1)
    steady = shared > STEADY
    rng = np.random.default_rng(seed)
    labels = 1 + _leiden(ends[steady], (weights * shared)[steady], n, resolution, rng)
    communities = _indicators(runs + np.cumsum([0, *runs.max(axis=0)[:-1] + 1]))
    for _ in range(ROUNDS):
        before = labels
        labels = _steadiest(communities, _merged(communities, labels), min_size)
        if (labels == before).all():
            break

    sizes = np.bincount(labels)
    limit = np.quantile(null, BY_CHANCE) if len(null) else 0
    stands_out = _distinctness(ends, labels) > min(limit, APART)
    if rules.tests_modules_by_density:
        stands_out |= _edges_per_gene(ends, labels) > null_densities.max(initial=1)
    labels *= ((sizes >= min_size) & stands_out)[labels]
    meetings_within = _meetings(communities, labels, len(sizes)).diagonal()
    stabilities = (meetings_within - sizes) / np.maximum(sizes * (sizes - 1), 1)
    return labels, stabilities[labels]


def beyond_chance(
    ends: np.ndarray, labels: np.ndarray, seed: int, resolution: float, min_size: int
) -> np.ndarray:
    """The modules, less the trees that a random graph with as many genes and edges has too.

    A sparse graph falls apart into small trees, which are steady and keep their edges to
    themselves, whether they mean anything or not. So the modules are ranked by `_log_expected`,
    and trees are kept as far down as the communities of Erdős-Rényi graphs give an empirical FDR
    of `CHANCE_SHARE`. Chance rarely closes a cycle, so a module with one stays, unless no module
    at all passes. There is a label for every gene, with or without edges.
    """
    n = len(labels)
    modules = np.unique(labels[labels > 0])
    if not len(modules):
        return labels

    def by_chance(run: int) -> np.ndarray:
        rng = np.random.default_rng([seed, RUNS + REWIRINGS + run])
        # On a ring of the genes, each pair is a first gene and a number of steps from it.
        steps, first = np.divmod(rng.choice(n * (n - 1) // 2, len(ends), replace=False), n)
        drawn = np.column_stack([first, (first + steps + 1) % n])
        communities = _leiden(drawn, np.ones(len(ends)), n, resolution, rng)
        return _log_expected(drawn, communities)[np.bincount(communities) >= min_size]

    with _pool(ends) as pool:
        null = np.sort(np.concatenate(list(pool.map(by_chance, range(RANDOM_GRAPHS)))))
    scores = _log_expected(ends, labels)[modules]
    ranked = np.sort(scores)
    false = (1 + np.searchsorted(null, ranked + 1e-9)) / RANDOM_GRAPHS
    passed = ranked[false <= CHANCE_SHARE * np.arange(1, len(modules) + 1)]
    if not len(passed):
        return np.zeros_like(labels)
    has_cycle = _edge_counts(ends, labels)[0] >= np.bincount(labels)
    is_kept = has_cycle[modules] | (scores <= passed[-1])
    return np.where(np.isin(labels, modules[is_kept]), labels, 0)


def with_attached_genes(ends: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """A gene with no module joins the one that over half of its edges lead to, until none does.

    One very strong edge can hold two genes apart as a community that is too small to be a module.
    """
    genes, others = np.concatenate([ends, ends[:, ::-1]]).T
    degrees = np.bincount(genes)
    labels = labels.copy()
    while (is_loose := (labels[genes] == 0) & (labels[others] > 0)).any():
        links = np.array([genes[is_loose], labels[others[is_loose]]])
        (joining, modules), counts = np.unique(links, axis=1, return_counts=True)
        if not (has_majority := 2 * counts > degrees[joining]).any():
            break
        labels[joining[has_majority]] = modules[has_majority]
    return labels


def _log_expected(ends: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """For each group, the log of how many like it a random graph is expected to have.

    That is the expected number of trees of its size (by Cayley's formula), times the chances of as
    many further edges within it, of as few that leave it, and of as large a hub in such a tree.
    """
    n = len(labels)
    sizes = np.maximum(np.bincount(labels), 2)
    density = min(2 * len(ends) / (n * (n - 1)), 1)
    within, volume = _edge_counts(ends, labels)
    inner = ends[labels[ends[:, 0]] == labels[ends[:, 1]]]
    hub = np.zeros(len(sizes), int)
    np.maximum.at(hub, labels, np.bincount(inner.ravel(), minlength=n))
    trees = _log_choices(n, sizes) + (sizes - 2) * np.log(sizes) + (sizes - 1) * np.log(density)
    cycles = binom.logsf(within - sizes, (sizes - 1) * (sizes - 2) // 2, density)
    apart = binom.logcdf(volume - 2 * within, sizes * (n - sizes), density)
    star = np.minimum(np.log(sizes) + binom.logsf(hub - 2, sizes - 2, 1 / sizes), 0)
    return np.asarray(trees + cycles + apart + star)


def _pool(ends: np.ndarray) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(1 if len(ends) < _THREADS_FROM else resolve_threads(None))


def _leiden(
    ends: np.ndarray, weights: np.ndarray, n: int, resolution: float, rng: np.random.Generator
) -> np.ndarray:
    """Communities, numbered from 0. A gene without edges is one of its own."""
    from graspologic_native import leiden_csr

    labels = n + np.arange(n)
    real = ends[:, 0] != ends[:, 1]
    if real.any():
        rows, columns = np.concatenate([ends[real], ends[real, ::-1]]).T
        order = np.lexsort((columns, rows))
        starts = np.cumsum(np.bincount(rows + 1, minlength=n + 1))
        parts = starts, columns[order].astype(np.int32), np.tile(weights[real], 2)[order]
        seed = int(rng.integers(1, 2**31))
        _, community_of = leiden_csr(*parts, n, resolution=resolution, iterations=2, seed=seed)
        labels[list(community_of)] = list(community_of.values())
    return np.asarray(np.unique(labels, return_inverse=True)[1])


def _indicators(labels: np.ndarray, width: int | None = None) -> sparse.csr_array:
    """A row for each gene, with a 1 in each of the columns that its row of `labels` names."""
    n, each = labels.shape
    entries = np.ones(labels.size), labels.ravel(), each * np.arange(n + 1)
    return sparse.csr_array(entries, shape=(n, width or labels.max() + 1))


def _meetings(communities: sparse.csr_array, labels: np.ndarray, width: int) -> sparse.coo_array:
    """For two modules, how many pairs of their genes share a community in an average run."""
    profiles = communities.T @ _indicators(labels[:, None], width)
    return sparse.coo_array(profiles.T @ profiles / RUNS)


def _merged(communities: sparse.csr_array, labels: np.ndarray) -> np.ndarray:
    """Join the modules whose genes meet steadily."""
    sizes = np.bincount(labels)
    met = _meetings(communities, labels, len(sizes))
    close = (met.data >= STEADY * sizes[met.row] * sizes[met.col]) & (met.row > 0) & (met.col > 0)
    links = sparse.coo_array((np.ones(close.sum()), (met.row[close], met.col[close])), met.shape)
    return np.asarray(connected_components(links)[1][labels], np.int64)


def _steadiest(communities: sparse.csr_array, labels: np.ndarray, min_size: int) -> np.ndarray:
    """Move each gene to the module whose other members it meets most often, if that is steady."""
    members = _indicators(labels[:, None])
    sizes = np.bincount(labels)
    met = (communities @ (communities.T @ members) - RUNS * members).tocoo()
    shares = met.data / (RUNS * np.maximum(sizes[met.col] - (labels[met.row] == met.col), 1))
    homes = np.flatnonzero((shares >= STEADY) & (met.col > 0) & (sizes[met.col] >= min_size))
    homes = homes[np.lexsort((met.col[homes], -shares[homes], met.row[homes]))]
    genes, best = np.unique(met.row[homes], return_index=True)
    moved = np.zeros_like(labels)
    moved[genes] = met.col[homes[best]]
    return moved


def _distinctness(ends: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """How far each group stands out: the log likelihood ratio of its edges within, across and
    outside, against what the degrees would give, over the log of the number of such groups."""
    n = len(labels)
    m = len(ends)
    sizes = np.bincount(labels)
    within, volume = _edge_counts(ends, labels)
    seen = np.array([within, volume - 2 * within, m - volume + within])
    share = volume / (2 * m)
    expected = m * np.array([share**2, 2 * share * (1 - share), (1 - share) ** 2])
    return np.asarray(rel_entr(seen, expected).sum(axis=0) / np.maximum(_log_choices(n, sizes), 1))


def _edges_per_gene(ends: np.ndarray, labels: np.ndarray) -> np.ndarray:
    return np.asarray(_edge_counts(ends, labels)[0] / np.maximum(np.bincount(labels), 1))


def _edge_counts(ends: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each group, the edges within it, and the sum of its genes' degrees."""
    first, second = labels[ends].T
    count = labels.max() + 1
    within = np.bincount(first[first == second], minlength=count)
    return within, np.bincount(labels[ends].ravel(), minlength=count)


def _log_choices(n: int, sizes: np.ndarray) -> np.ndarray:
    return np.asarray(gammaln(n + 1) - gammaln(sizes + 1) - gammaln(n - sizes + 1))
