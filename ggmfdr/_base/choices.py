"""The values that options allow, for the library's checks and the commands' help alike."""

from typing import Literal, TypeAlias

METHODS = {
    "mds": "multiple data splitting",
    "ds": "single data splitting",
    "bh": "partial correlations with Benjamini-Hochberg",
    "by": "partial correlations with Benjamini-Yekutieli",
    "gfc": "GFC with the lasso",
    "gfc-scaled": "GFC with the scaled lasso",
    "glasso": "the cross-validated graphical lasso",
}
SELECTORS = {
    "mds": "multiple data splitting",
    "ds": "single data splitting",
    "multisplit": "multi-split BHq",
    "bh": "BHq on least-squares p-values",
}
NETWORKS = (
    "banded",
    "block",
    "chain",
    "hub",
    "random",
    "scale-free",
    "grid",
    "regulatory",
    "empty",
)
DEPENDENCES = ("time-course", "replicates", "cohort")
KINDS = ("gained", "lost", "stronger", "weaker", "reversed")  # of an edge between two conditions
Tier: TypeAlias = Literal["module", "program"]  # tight and broad groups of genes
TIERS: dict[Tier, str] = {"module": "M", "program": "P"}  # the letters before their numbers
FINDINGS_FDR = 0.05  # the target FDR of the tests of gene sets, traits and preservation
RULES = ("current", "0.2")
TUNINGS = ("auto", "cv", "cv1se", "scaled")
MISSING = ("refuse", "drop-genes", "drop-samples", "impute")
TRANSFORMS = ("none", "log", "logcpm", "rank")
REPEATED = ("refuse", "highest", "mean", "sum", "first", "number")
STRANDS = ("unstranded", "forward", "reverse")

TABLE_SUFFIXES = (".csv", ".tsv", ".csv.gz", ".tsv.gz")
GRAPH_SUFFIXES = (".graphml", ".gexf", ".sif", ".cx2", ".cyjs", ".json", *TABLE_SUFFIXES)
FIT_SUFFIX = ".ggmfdr"
PLOT_SUFFIXES = (".png", ".pdf", ".svg")
