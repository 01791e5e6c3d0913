"""The engine's solvers against scikit-learn and plain least squares."""

import numpy as np
import pytest
from sklearn.linear_model import LassoLars, lars_path
from sklearn.preprocessing import StandardScaler

from ggmfdr import simulate
from ggmfdr._engine.solvers import lasso, path, quantised
from ggmfdr._engine.solvers.algebra import padded
from ggmfdr._engine.solvers.path import GramSource
from ggmfdr._engine.solvers.quantised import QuantisedMatrix
from ggmfdr._engine.solvers.refit import least_squares
from ggmfdr._engine.solvers.screening import most_correlated, solve_screened
from ggmfdr._engine.splitting.problem import Problem, Samples
from ggmfdr._engine.splitting.splits import draw_split


def unit(X):
    X = X - X.mean(axis=0)
    return X / np.linalg.norm(X, axis=0)


def data(kind, seed=0):
    rng = np.random.default_rng(seed)
    if kind == "banded":
        return unit(simulate.sample(simulate.banded_precision(60), 200, random_state=seed))
    if kind == "wide":
        return unit(
            rng.standard_normal((40, 5)) @ rng.standard_normal((5, 300))
            + rng.standard_normal((40, 300))
        )
    if kind == "ill-conditioned":
        return unit(
            rng.standard_normal((80, 3)) @ rng.standard_normal((3, 40))
            + 0.01 * rng.standard_normal((80, 40))
        )
    X = rng.integers(0, 2, (30, 20)).astype(float)  # collinear, and full of ties
    return unit(np.hstack([X, X[:, 1:4], X[:, 1:5] + X[:, 5:9], -X[:, 9:11]]))


def design_of(X, layout):
    if layout == "gram":
        return GramSource(X.T @ X)
    return GramSource(np.ascontiguousarray(X.T), is_gram=False)


def dense(supports, p):
    out = np.zeros((len(supports.sizes), p))
    out[np.repeat(np.arange(len(out)), supports.sizes), supports.columns] = supports.coefficients
    return out


def reference(X, target, penalty):
    model = LassoLars(alpha=penalty / len(X) * 1e6, fit_intercept=False, max_iter=5000)
    model.fit(np.delete(X, target, axis=1), X[:, target] * 1e6)  # its tolerances are absolute
    return np.insert(model.coef_ / 1e6, target, 0)


def screened_lasso(X, targets, max_size, ratio, starts=None):
    columns, matrix = padded(X.T), QuantisedMatrix.of(X.T)
    starts = most_correlated(matrix, targets) if starts is None else starts
    return solve_screened(columns, matrix, targets, starts, max_size, ratio)


def problem_of(X, tuning, use_gram, covariates=None):
    n = len(X)
    X = unit(X) * np.sqrt(n)
    terms = np.ones((n, 1)) if covariates is None else np.column_stack([np.ones(n), covariates])
    samples = Samples(X, terms, np.arange(n), np.zeros(n, bool))
    return Problem.of(samples, tuning=tuning, seed=0, use_gram=use_gram)


@pytest.mark.parametrize("layout", ["gram", "columns"])
@pytest.mark.parametrize("kind", ["banded", "wide", "ill-conditioned"])
@pytest.mark.parametrize("penalty", [2.0, 0.3, 0.02, 1e-3, 1e-5])
def test_lasso_agrees_with_scikit_learn(kind, layout, penalty):
    X, targets = data(kind), np.arange(0, 40, 9)
    ours = dense(
        lasso.solve(design_of(X, layout), targets, X.shape[1] - 1, penalty=penalty), X.shape[1]
    )
    np.testing.assert_allclose(ours, [reference(X, t, penalty) for t in targets], atol=1e-6, rtol=0)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("penalty", [0.2, 0.02, 1e-3])
def test_collinear_columns_reach_the_optimum(seed, penalty):
    X = data("collinear", seed)
    p = X.shape[1]
    ours = dense(lasso.solve(design_of(X, "gram"), np.arange(p), p - 1, penalty=penalty), p)
    for target, b in enumerate(ours):
        objective = [
            np.sum((X[:, target] - X @ c) ** 2) / 2 + penalty * np.abs(c).sum()
            for c in (b, reference(X, target, penalty))
        ]
        assert objective[0] <= objective[1] + 1e-9
        products = X.T @ (X[:, target] - X @ b)
        assert np.abs(np.delete(products, target)).max() <= penalty + 1e-9
        np.testing.assert_allclose(products[b != 0], penalty * np.sign(b[b != 0]), atol=1e-9)


def test_a_capped_path_stops_at_the_knot_where_it_would_outgrow_the_cap():
    X = data("ill-conditioned")
    knots = lars_path(X[:, 1:], X[:, 0] * 1e6, method="lasso")[2] / 1e6
    sizes = (np.abs(knots[:, 1:] + knots[:, :-1]) > 1e-12).sum(axis=0)
    for cap in range(1, 30):
        ours = dense(lasso.solve(design_of(X, "gram"), np.array([0]), cap), 40)[0, 1:]
        np.testing.assert_allclose(ours, knots[:, np.argmax(sizes > cap)], atol=1e-6)


def test_a_path_that_outgrows_its_history_stays_exact():
    X, out = data("wide"), lasso.Solutions.empty(1, 39)
    out.penalties[:], short = 1e-5, path.Workspace.of(1, 300, 39, capacity=42)
    lasso._solve(design_of(X, "gram"), np.array([0]), 0.0, lasso._ALL_COLUMNS, short, out)
    assert 50 * 42 - short.states["steps_left"][0] > 42
    np.testing.assert_allclose(dense(out.packed(), 300)[0], reference(X, 0, 1e-5), atol=1e-6)


@pytest.mark.parametrize("kind", ["banded", "wide", "ill-conditioned"])
def test_scaled_lasso_is_a_fixed_point_with_or_without_screening(kind):
    X, targets, ratio = data(kind), np.arange(20), 0.3
    p = X.shape[1]
    ours = dense(lasso.solve(design_of(X, "gram"), targets, 39, ratio=ratio), p)
    for target, b in zip(targets, ours, strict=True):
        penalty = ratio * np.linalg.norm(X[:, target] - X @ b)
        np.testing.assert_allclose(b, reference(X, target, penalty), atol=1e-6)
    screened = screened_lasso(X, targets, 39, ratio)
    np.testing.assert_allclose(dense(screened, p), ours, atol=1e-9)


@pytest.fixture(params=["integers", "floats"])
def either_pass(request, monkeypatch):
    monkeypatch.setattr(quantised, "IN_INTEGERS", request.param == "integers")


@pytest.mark.parametrize(("n", "p"), [(1, 1), (7, 33), (185, 500), (64, 70_000), (3000, 64)])
def test_a_pass_is_within_its_stated_error(n, p, either_pass):
    rng = np.random.default_rng(n)
    columns = rng.standard_normal((p, n)) ** 3
    columns[0] = np.arange(n) == 0  # the largest entry that there can be
    columns /= np.linalg.norm(columns, axis=1, keepdims=True)
    norms = np.array([1, 0, 1e-6, *rng.random(14)])
    residuals = padded(-norms[:, None] * columns[np.arange(17) % p], np.float32)
    matrix = QuantisedMatrix.of(columns)
    found = np.vstack([out[: len(norms[some])].copy() for some, out in matrix.products(residuals)])
    errors = np.abs(found[:, :p] - residuals[:, :n] @ columns.T).max(axis=1)
    assert (errors <= matrix.error * norms).all()
    assert not found[:, p:].any()


@pytest.mark.parametrize("seed", range(8))
def test_screening_is_exact_whatever_the_hints_and_the_correlations(seed, either_pass):
    rng = np.random.default_rng(seed)
    n, p, k = rng.integers(30, 120), rng.integers(300, 900), rng.integers(1, 12)
    common = rng.standard_normal((n, k)) @ rng.normal(0, 3 ** (seed % 4 - 1), (k, p))
    X, targets = unit(common + rng.standard_normal((n, p))), np.arange(40)
    X[:, 0], X[:, 1], X[:, 50] = 0, unit(X[:, 60:62].sum(axis=1, keepdims=True))[:, 0], 0
    ratio, starts = 2.6 / np.sqrt(n), np.tile(np.arange(100, 105, dtype=np.int32), (40, 1))
    expected = dense(lasso.solve(design_of(X, "gram"), targets, n - 1, ratio=ratio), p)
    for start in (None, starts):
        found = dense(screened_lasso(X, targets, n - 1, ratio, start), p)
        np.testing.assert_allclose(found[2:], expected[2:], atol=1e-9)
        np.testing.assert_allclose(found[:2], expected[:2], atol=1e-6)  # constant; fitted exactly


def test_screening_is_exact_with_products_as_far_off_as_their_stated_error():
    class Understated(QuantisedMatrix):
        error = 0.05

        def products(self, residuals):
            norms = np.linalg.norm(residuals, axis=1, keepdims=True)
            for some, out in super().products(residuals):
                n = len(norms[some])
                out[:n] = np.sign(out[:n]) * np.maximum(np.abs(out[:n]) - 0.049 * norms[some], 0)
                yield some, out

    rng, targets = np.random.default_rng(0), np.arange(200)
    X = unit(rng.standard_normal((80, 8)) @ rng.random((8, 3000)) + rng.standard_normal((80, 3000)))
    starts = np.full((200, 1), -1, np.int32)
    found = solve_screened(padded(X.T), Understated.of(X.T), targets, starts, 79, 0.25)
    expected = lasso.solve(design_of(X, "gram"), targets, 79, ratio=0.25)
    np.testing.assert_allclose(dense(found, 3000), dense(expected, 3000), atol=1e-9)


def test_screening_finds_a_column_that_is_marginally_unrelated():
    X = np.random.default_rng(0).standard_normal((200, 2000))
    X[:, 1] = X[:, 0] + X[:, 2] + 0.05 * X[:, 1]  # 2 tells about 0 only beside 1
    found = screened_lasso(unit(X), np.array([0]), 100, 0.25)
    assert {1, 2} <= set(found.columns)


@pytest.mark.parametrize("use_gram", [True, False])
@pytest.mark.parametrize("tuning", ["cv", "cv1se"])
@pytest.mark.parametrize(("n", "p"), [(126, 30), (400, 12)])
def test_cross_validation_matches_a_loop_over_folds(n, p, tuning, use_gram):
    X = simulate.sample(simulate.scale_free_precision(p, random_state=1), n, random_state=1)
    halves = problem_of(X, tuning, use_gram).halves(0)
    ours = lasso.cross_validate(
        halves.first.source, halves.folds, np.arange(3), p - 1, tuning == "cv1se"
    )
    split = draw_split(np.arange(n), 0, 0)
    half, sizes = unit(X[split.first]), np.diff(split.bounds)
    for target, penalty in enumerate(ours):
        y, others = half[:, target], np.delete(half, target, axis=1)
        grid = np.abs(others.T @ y).max() * lasso.GRID_RATIO ** np.arange(80)
        errors = []
        for held in np.split(np.arange(len(y)), split.bounds[1:-1]):
            train = np.delete(np.arange(len(y)), held)
            Z, z = StandardScaler().fit(others[train]).transform(others), y - y[train].mean()
            alphas, _, knots = lars_path(Z[train], z[train], method="lasso")
            b = np.array([np.interp(-grid / np.sqrt(len(y)), -alphas, row) for row in knots])
            errors.append(np.mean((z[held, None] - Z[held] @ b) ** 2, axis=0))
        mean = np.average(errors, axis=0, weights=sizes)
        best = np.argmin(mean)
        if tuning == "cv1se":
            spread = np.average((np.array(errors)[:, best] - mean[best]) ** 2, weights=sizes)
            best = np.argmax(mean <= mean[best] + np.sqrt(spread / 9))
        assert penalty == pytest.approx(grid[best])


@pytest.mark.parametrize("layout", ["gram", "columns"])
def test_refit_is_least_squares(layout):
    X, columns = data("banded"), np.array([3, 1, 7, 20], np.int32)
    fit = least_squares(design_of(X, layout), 199, np.array([0, 2]), np.array([0, 4]), columns)
    b, [rss], *_ = np.linalg.lstsq(X[:, columns], X[:, 2])
    errors = np.sqrt(rss / 195 * np.linalg.inv(X[:, columns].T @ X[:, columns]).diagonal())
    np.testing.assert_allclose(fit.coefficients, b)
    np.testing.assert_allclose(fit.errors, errors)
    np.testing.assert_allclose(fit.variances, [1 / 199, rss / 195])


def test_the_path_and_a_leading_refit_agree_with_a_refit_of_their_own():
    X, targets = data("ill-conditioned"), np.arange(5)
    source = design_of(X, "gram")
    found = lasso.solve(source, targets, 39, penalty=0.003)
    fit = least_squares(source, 199, targets, found.sizes, found.columns, leading=np.full(5, 2))
    errors = found.unit_errors / np.repeat(np.sqrt(199 - found.sizes), found.sizes)
    np.testing.assert_allclose(errors, fit.errors, rtol=1e-6)
    for target, start in zip(targets, np.cumsum(found.sizes) - found.sizes, strict=True):
        expected = np.linalg.lstsq(X[:, found.columns[start : start + 2]], X[:, target])[0]
        np.testing.assert_allclose(fit.leading[start : start + 2], expected)


def test_refit_gives_zero_to_constant_and_aliased_columns():
    X = data("banded")[:, :6]
    X[:, 3], X[:, 4] = 0, X[:, 1] - X[:, 2]
    columns = np.arange(1, 6, dtype=np.int32)
    fit = least_squares(design_of(X, "gram"), 199, np.array([0]), np.array([5]), columns)
    expected = np.linalg.lstsq(X[:, [1, 2, 5]], X[:, 0])[0][2]
    np.testing.assert_allclose(fit.coefficients, [0, 0, 0, 0, expected])


@pytest.mark.parametrize("use_gram", [True, False])
def test_covariates_are_removed_within_each_half(use_gram, monkeypatch):
    monkeypatch.setattr("ggmfdr._engine.splitting.residuals.CHUNK", 7)
    rng = np.random.default_rng(0)
    X, age = rng.standard_normal((61, 5)), rng.standard_normal(61)
    split = draw_split(np.arange(61), 0, 3)
    fitted = problem_of(X, "scaled", use_gram, age).halves(3)
    residuals = []
    for rows in (split.first, split.second):
        terms = np.column_stack([np.ones(len(rows)), age[rows]])
        residuals.append(X[rows] - terms @ np.linalg.lstsq(terms, X[rows])[0])
    for design, values in zip(fitted[:2], residuals, strict=True):
        values = values / np.linalg.norm(residuals[0], axis=0)
        gram = design.times(np.eye(5))
        np.testing.assert_allclose(gram, values.T @ values, atol=1e-12)
    assert (fitted.first.dof, fitted.second.dof) == (28, 29)


@pytest.mark.parametrize("seed", range(20))
def test_a_group_stays_in_one_half_and_one_fold(seed):
    groups = np.unique(
        np.random.default_rng(seed).integers(0, 12 + 5 * seed, 200), return_inverse=True
    )[1]
    split = draw_split(groups, seed, 1)
    parts = [*np.split(split.first, split.bounds[1:-1]), split.second]
    assert sorted(np.concatenate(parts)) == list(range(200))
    assert all(len(part) for part in parts)
    assert sum(len(set(groups[part])) for part in parts) == groups.max() + 1
