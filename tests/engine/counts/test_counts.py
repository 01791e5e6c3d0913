"""Raw counts: how they are recognised, scored and corrected."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import ggmfdr
from ggmfdr import DataSplittingGraph, GgmfdrWarning, InputError, recovery, simulate
from ggmfdr._data.scale import looks_like_counts
from ggmfdr._engine.counts import CountModel
from ggmfdr._engine.counts.moments import SIGMAS, read_moments
from ggmfdr._engine.counts.scores import Noise, score_counts
from ggmfdr._engine.observation import Neighbours
from ggmfdr._engine.solvers import GramHalf
from ggmfdr._engine.splitting.plan import Plan

pytestmark = pytest.mark.filterwarnings("ignore::ggmfdr.GgmfdrWarning")
PRECISION = simulate.scale_free_precision(60, random_state=0)


@pytest.fixture(scope="module")
def cells():
    """60 genes with a network, and 240 others that fill the libraries."""
    rest = np.random.default_rng(0).standard_normal((1000, 240))
    rates = np.hstack([simulate.sample(PRECISION, 1000, random_state=0), rest])
    return pd.DataFrame(simulate.counts(rates, 4, random_state=0))


def fit(X, **arguments):
    return DataSplittingGraph(n_splits=4).fit(X, **arguments)


@pytest.mark.parametrize("mean", [-3.0, 0.0, 2.5, 7.0])
def test_the_moments_are_those_of_a_simulation(mean):
    rng, place = np.random.default_rng(0), 90
    z = rng.standard_normal(400_000)
    counts = rng.poisson(np.exp(mean + SIGMAS[place] * z))[None].astype(float)
    [scores], *others = read_moments(counts, np.full(counts.shape, mean), np.array([place]))
    observed = np.mean(scores * z), np.mean(scores * (z**2 - 1)), scores.var()
    assert abs(scores.mean()) < 0.01 * scores.std()
    np.testing.assert_allclose([one[0, 0] for one in others], observed, 0.02, 0.01 * scores.std())


def test_the_noise_is_what_the_scores_do_not_share_with_the_true_log_rates():
    rng = np.random.default_rng(0)
    z, sizes = rng.standard_normal((30_000, 4)), np.full(30_000, 1e6)
    spreads, means = np.array([0.5, 1.0, 0.7, 0.3]), np.array([1, 0.5, 5, 500])
    counts = rng.poisson(means * np.exp(spreads * z))
    scores, _, noise = score_counts(counts, sizes, np.ones((30_000, 1)), 0, 1)
    shared = [np.corrcoef(scores[:, k], z[:, k])[0, 1] ** 2 for k in range(4)]
    np.testing.assert_allclose(noise.variances, 1 - np.array(shared), atol=0.025)
    np.testing.assert_allclose(noise.sigmas, spreads, rtol=0.06)


def test_the_correction_parts_the_ends_of_a_chain_whose_middle_is_noisy():
    """A - B - C with correlations 0.6, and a third of B's variance as noise: C = 0.6 B + 0 A."""
    clean = np.array([[1, 0.6, 0.36], [0.6, 1, 0.6], [0.36, 0.6, 1]])
    dof, variances = 10**12, np.array([0, 0.5, 0])
    model = CountModel(Noise(variances, np.zeros(3), np.ones((3, 1)), *np.ones((2, 3))))
    half = GramHalf(clean + np.diag(variances), np.full(3, dof**-0.5), dof, dof)
    neighbours = Neighbours(np.array([0, 0, 2]), np.array([0, 1]), np.array([50, 50]))
    refit = model.refit(half, neighbours, half.factors(np.empty((3, 0))))
    np.testing.assert_allclose(refit.coefficients, [0, 0.6], atol=1e-4)


def test_library_sizes_come_from_all_genes_on_every_way_in(cells):
    expected = fit(cells.iloc[:, :60], library_sizes=cells.sum(axis=1))
    assert recovery(expected.graph_, PRECISION).power > 0.5 and expected.graph_.graph["counts"]
    assert fit(ggmfdr.prepare(cells, genes=range(60))).edges_.equals(expected.edges_)
    for table in (cells, sparse.csr_array(cells.to_numpy())):
        result = ggmfdr.infer(table, genes=range(60), n_splits=4)
        pd.testing.assert_frame_equal(result.edges_, expected.edges_)
        assert any("Modelled the values as raw counts" in note for note in result.notes)
    assert not fit(cells.iloc[:, :60]).edges_.equals(expected.edges_)


def test_threads_gene_order_and_layout_do_not_matter(cells, monkeypatch):
    X, about = cells.iloc[:, :60], {"covariates": ["a", "b"] * 500, "groups": np.arange(1000) // 2}
    first = DataSplittingGraph(n_splits=3, n_jobs=1, factors=1).fit(X, **about)
    model = DataSplittingGraph(n_splits=3, n_jobs=3, factors=1)
    assert model.fit(X, **about).edges_.equals(first.edges_) and len(first.edges_) > 30
    assert recovery(model.fit(X.iloc[:, ::-1], **about).graph_, first.graph_).f1 == 1
    monkeypatch.setattr("ggmfdr._fit.scoring.plan_fit", lambda **_: Plan(False, 2, 0))
    pd.testing.assert_frame_equal(model.fit(X, **about).edges_, first.edges_, rtol=1e-4)


def test_a_checkpoint_resumes(cells, tmp_path):
    DataSplittingGraph(n_splits=2).fit(cells.iloc[:, :60], checkpoint=tmp_path)
    assert fit(cells.iloc[:, :60], checkpoint=tmp_path).edges_.equals(
        fit(cells.iloc[:, :60]).edges_
    )


def test_sparse_counts_too_large_to_be_dense_are_fitted(cells):
    silent = sparse.csr_array((1000, 600_000))
    X = sparse.hstack([sparse.csr_array(cells.iloc[:, :60].to_numpy()), silent], format="csr")
    assert len(ggmfdr.infer(X, n_splits=2).edges_) > 30


def test_depth_alone_gives_no_edges():
    def noise(rng):
        return rng.poisson(np.outer(rng.lognormal(0, 0.8, 600), rng.lognormal(0, 1, 80)))

    assert sum(fit(noise(np.random.default_rng(seed))).edges_.empty for seed in range(10)) >= 9


def test_top_ranks_counts_by_more_than_their_size():
    rng = np.random.default_rng(0)
    means = {"abundant": np.full(300, 5000), "swings": rng.lognormal(2, 1, 300), "flat": 3000}
    counts = pd.DataFrame({gene: rng.poisson(mean, 300) for gene, mean in means.items()})
    assert list(ggmfdr.prepare(counts, top=1, counts=True)) == ["swings"]
    assert list(ggmfdr.prepare(counts, top=1)) == ["abundant"]


@pytest.mark.parametrize(
    ("draw", "expected"),
    [
        (lambda rng, shape: rng.poisson(rng.lognormal(-1, 1, shape[1]), shape), True),
        (lambda rng, shape: rng.poisson(1, shape), True),
        (lambda rng, shape: rng.negative_binomial(2, 0.01, shape), True),
        (lambda rng, shape: rng.poisson(300, shape) + (rng.random(shape) < 0.1) * 0.37, True),
        (lambda rng, shape: rng.binomial(2, 0.3, shape), False),
        (lambda rng, shape: rng.binomial(4, 0.4, shape), False),
        (lambda rng, shape: rng.integers(1, 6, shape), False),
        (lambda rng, shape: rng.normal(5, 1.5, shape).round().clip(0, 10), False),
        (lambda rng, shape: rng.normal(60, 25, shape).round().clip(0, 100), False),
        (lambda rng, shape: rng.choice(4, shape, p=[0.7, 0.2, 0.07, 0.03]), False),
        (lambda rng, shape: np.log2(1 + rng.poisson(0.7, shape)), False),
        (lambda rng, shape: rng.lognormal(3, 1, shape).round(1), False),
    ],
)
def test_ratings_genotypes_and_logs_are_not_counts(draw, expected):
    values = draw(np.random.default_rng(0), (400, 50))
    assert looks_like_counts(values) is looks_like_counts(sparse.csr_array(values)) is expected


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda X: X, {"transform": "logcpm"}, "shallow.*Leave `transform=` out"),
        (lambda X: 999 * X, {"transform": "logcpm"}, "most of their own libraries"),
        (np.log1p, {"transform": "logcpm"}, "do not look like counts.*`transform='none'`"),
        (np.log1p, {"transform": "log"}, "takes logs again"),
        (lambda X: X - X.mean(), {"min_detected": 20}, "cannot tell where a gene was detected"),
        (lambda X: X, {}, "sum of these 40 genes, too few"),
        (lambda X: X / 7.3, {}, "strongly skewed.*`transform='log'`"),
        (lambda X: X + 0.3 * (X == 9), {"method": "bh"}, "look like raw counts"),
    ],
)
def test_values_on_the_wrong_scale_are_warned_of(cells, change, options, message):
    with pytest.warns(GgmfdrWarning, match=message):
        ggmfdr.infer(change(cells.iloc[:, :40]), **{"method": "ds", **options})


@pytest.mark.parametrize(
    ("change", "options"),
    [
        (lambda X: X, {}),
        (lambda X: X, {"counts": False}),
        (lambda X: X / 7.3, {"transform": "log"}),
        (np.log1p, {"min_detected": 20}),
        (lambda X: 999 * X, {"transform": "logcpm", "genes": range(20)}),
    ],
)
def test_values_on_the_right_scale_are_not(cells, change, options):
    with warnings.catch_warnings(action="error"):
        warnings.filterwarnings("ignore", "No edges")
        warnings.filterwarnings("ignore", ".*to have failed")  # deep cells, if depth is ignored
        ggmfdr.infer(change(cells.iloc[:, :120]), method="ds", **options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda X: ggmfdr.infer(X, counts=True, transform="log"), "Leave one of the two out"),
        (lambda X: ggmfdr.infer(X - 1, counts=True), "negative values"),
        (lambda X: ggmfdr.infer(X, counts="yes"), "counts must be one of"),
        (lambda X: ggmfdr.infer(X, counts=True, method="gfc"), "no effect"),
        (lambda X: fit(X, library_sizes=-X.sum(axis=1)), "not negative"),
        (lambda X: fit(X, library_sizes=[5, 6]), "2 rows"),
    ],
)
def test_mistakes(cells, call, message):
    with pytest.raises(InputError, match=message):
        call(cells.iloc[:, :20])
