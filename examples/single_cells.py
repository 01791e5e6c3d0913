"""Co-expression in 700 blood cells (10x Genomics; Zheng et al. 2017), as shipped inside scanpy.

Needs the examples extra: pip install ".[examples]"
"""

import scanpy

import ggmfdr
from ggmfdr import discovery, plots, report

cells = scanpy.datasets.pbmc68k_reduced()
X = ggmfdr.prepare(cells.raw.to_adata(), min_detected=0.1, top=200)  # already log-normalised

# Without the cell type as a covariate, genes would be linked for marking the same type.
model = ggmfdr.DataSplittingGraph(q=0.1).fit(X, covariates=cells.obs["bulk_labels"])

print(model.edges_.head(10))
print(discovery.modules(model.graph_))
plots.save(plots.network(model.graph_), "pbmc.png")
report.write_report(model, "pbmc.html", settings={"covariates": "cell type"})
