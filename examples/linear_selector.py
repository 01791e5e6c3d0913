"""Find the features that explain a response, as a step of a scikit-learn pipeline."""

import numpy as np
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline

from ggmfdr import simulate
from ggmfdr.linear import DataSplittingSelector

X = simulate.design(simulate.toeplitz_correlation(300, rho=0.4), 600, random_state=0)
y, beta = simulate.response(X, n_signals=40, delta=5, random_state=0)

pipeline = make_pipeline(DataSplittingSelector(q=0.1), LinearRegression()).fit(X[:400], y[:400])

selected = pipeline[0].get_support()
print(f"Selected {selected.sum()} features, {np.sum(beta[selected] == 0)} of them false.")
print(f"R squared on new samples: {pipeline.score(X[400:], y[400:]):.2f}")
