"""Co-expression in 700 blood cells (10x Genomics; Zheng et al. 2017), as shipped inside scanpy.

Needs the examples extra: pip install ".[examples]"
"""

import scanpy

import ggmfdr
from ggmfdr import discovery, plots, report

cells = scanpy.datasets.pbmc68k_reduced()

# X is scaled and .raw holds normalised logs, from which the raw counts are recovered and modelled.
# The edges are those within a cell type. So few cells give few, so we accept one false in five.
result = ggmfdr.infer(cells, q=0.2, min_detected=0.1, top=200)

print(*result.notes, sep="\n")
print(result.edges_.head(10))
print(discovery.modules(result.graph_))
plots.save(plots.network(result.graph_), "pbmc.png")
report.write_report(result, "pbmc.html")

result.to_anndata(cells)
scanpy.pl.umap(cells, color="ggmfdr_M1", show=False).figure.savefig("eigengene.png")
