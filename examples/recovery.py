"""Score data splitting and every baseline against a known network."""

import pandas as pd

import ggmfdr
from ggmfdr import baselines, plots, simulate

precision = simulate.scale_free_precision(60, random_state=0)
X = simulate.sample(precision, 250, random_state=0)

models = {
    "MDS": ggmfdr.DataSplittingGraph(q=0.1),
    "DS": ggmfdr.DataSplittingGraph(q=0.1, method="ds"),
    "BHq": baselines.PartialCorrelationGraph(q=0.1),
    "BY": baselines.PartialCorrelationGraph(q=0.1, method="by"),
    "GFC": baselines.GFCGraph(q=0.1),
    "GFC, scaled": baselines.GFCGraph(q=0.1, tuning="scaled"),
    "graphical lasso": baselines.GraphicalLassoGraph(),
}
results = {name: ggmfdr.recovery(model.fit(X).graph_, precision) for name, model in models.items()}

scores = pd.DataFrame({name: result.as_dict() for name, result in results.items()}).T
print(scores[["fdp", "power", "average_precision"]].round(2))
plots.save(plots.recovery_matrix(results["MDS"]), "recovery.png")
