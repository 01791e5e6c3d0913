"""Find what changed between two conditions, beside what subtracting two networks gives."""

import networkx as nx
import numpy as np

import ggmfdr
from ggmfdr import plots, simulate

healthy, tumour = simulate.rewire(simulate.scale_free_precision(60, random_state=0), random_state=0)
tables = simulate.sample(healthy, 500, random_state=1), simulate.sample(tumour, 300, random_state=2)
condition = ["healthy"] * 500 + ["tumour"] * 300

model = ggmfdr.DifferentialGraph(q=0.1).fit(np.vstack(tables), condition)
print(f"Are the networks the same? p = {model.p_value_:.2g}")
print(model.rewired_.query("rewired").head())
print(model.edges_.head())
plots.save(plots.changes(model), "changes.png")

truth = simulate.true_difference(healthy, tumour)
networks = [ggmfdr.DataSplittingGraph(q=0.1).fit(X).graph_ for X in tables]
print("Differential graph:", ggmfdr.recovery(model, truth))
print("Two networks, subtracted:", ggmfdr.recovery(nx.symmetric_difference(*networks), truth))
