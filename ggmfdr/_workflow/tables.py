"""The tables that can be written of a result, each under the name of its option."""

from collections.abc import Callable
from typing import NamedTuple

import pandas as pd

from ggmfdr._base import Tier
from ggmfdr._workflow.findings import Findings, Source
from ggmfdr.discovery import (
    eigengenes,
    gene_traits,
    membership,
    membership_with_traits,
    modules_with,
)


class Material(NamedTuple):
    """What the tables are made from."""

    source: Source
    tier: Tier
    traits: list[str]
    findings: Findings  # of that tier


def _membership(of: Material) -> pd.DataFrame:
    table = membership(of.source, of.tier)
    if of.traits:
        table = membership_with_traits(table, gene_traits(of.source, of.traits))
    return table.reset_index(names="gene")


TABLES: dict[str, Callable[[Material], pd.DataFrame]] = {
    "enrichment": lambda of: of.findings.enrichment,
    "trait_table": lambda of: of.findings.traits,
    "module_table": lambda of: modules_with(of.source, of.findings.preservation, of.tier),
    "eigengenes": lambda of: eigengenes(of.source, of.tier).reset_index(names="sample"),
    "membership": _membership,
    "factor_scores": lambda of: of.source.factors_.reset_index(names="sample"),
    "factor_loadings": lambda of: of.source.loadings_.reset_index(names="gene"),
}
