"""What the report says in words of its own: the title, and the settings."""

from collections.abc import Mapping

import networkx as nx
import pandas as pd

from ggmfdr._account import account_of
from ggmfdr._words import direction, methods_paragraph
from ggmfdr.discovery import is_difference


def title(graph: nx.Graph) -> str:
    """The page's title, from the input's name and the subset of its samples."""
    history = account_of(graph).history
    text = "Changes in the gene network" if is_difference(graph) else "Gene network"
    if history.input:
        text += f" of {history.input}"
    text += direction(graph, ", ")
    if history.where:
        text += f", {history.where}"
    return text


def methods(
    graph: nx.Graph, whole: nx.Graph, tests: dict[str, pd.DataFrame], settings: Mapping[str, object]
) -> str:
    """The paragraph for a paper, with the further `settings` that the user gave."""
    sentences = methods_paragraph(graph, whole, tests)
    if further := "; ".join(f"{name}: {value}" for name, value in in_words(settings).items()):
        sentences.append(f"Further settings were {further}.")
    return " ".join(sentences)


def in_words(settings: Mapping[str, object]) -> dict[str, str]:
    """Settings as text, without those that are unset."""
    texts = {str(name).replace("_", " "): _text(value) for name, value in settings.items()}
    return {name: text for name, text in texts.items() if text}


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value))
    return "" if value is None else str(value)
