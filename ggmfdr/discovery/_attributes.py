"""What a node or an edge says of itself, in a graph from any source."""

from collections.abc import Hashable, Mapping
from math import isfinite
from numbers import Real
from typing import Any

import networkx as nx
import pandas as pd

_SYMBOLS = {"symbol", "genesymbol", "genesymbols", "genename", "hgncsymbol", "mgisymbol"}


def text_of(value: Any) -> str:
    """An attribute as text; empty if it is missing."""
    return "" if pd.isna(value) is True else str(value).strip()


def label_of(graph: nx.Graph, gene: Hashable) -> str:
    """What to call a gene: a label that was set for it, else its symbol, else its name."""
    data = graph.nodes[gene]
    keys = ["label", *(key for key in data if _letters(key) in _SYMBOLS)]
    texts = (text_of(data.get(key)) for key in keys)
    return next((text for text in texts if text and text != str(gene)), str(gene))


def signed_weight(edge: Mapping[str, Any]) -> float:
    """An edge's partial correlation, else its weight with the sign of its interaction, else 1."""
    for key in ("partial_correlation", "weight"):
        if isinstance(value := edge.get(key), Real) and isfinite(value):
            break
    else:
        value = 1.0
    return -abs(float(value)) if edge.get("interaction") == "negative" else float(value)


def _letters(key: Hashable) -> str:
    return "".join(filter(str.isalpha, str(key).lower()))
