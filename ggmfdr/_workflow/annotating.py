"""`gene_annotations=`: for a study that was just read, or a fit or a network that is exported."""

from dataclasses import replace
from typing import TypeAlias

import networkx as nx
import pandas as pd

from ggmfdr._base import PathLike, path_in
from ggmfdr._data import Study, annotations_for, recorded, with_annotations
from ggmfdr._result import GraphResult, gene_graph
from ggmfdr._workflow.findings import Source
from ggmfdr.io import read_gene_annotations

Annotations: TypeAlias = PathLike | pd.DataFrame


def annotated_study(study: Study, given: Annotations, encoding: str | None) -> Study:
    added, notes = _added(study.annotations, given, encoding)
    genes = with_annotations(study.annotations, added)
    path = path_in(given)
    study = replace(study, annotations=genes, notes=(*study.notes, *notes))
    return recorded(study, gene_annotations=path and path.name)


def annotated_source(source: Source, given: Annotations) -> tuple[Source, list[str]]:
    """A copy with the annotations, and the notes on their match."""
    if isinstance(source, GraphResult):
        added, notes = _added(source.annotations_, given)
        record = source._record._replace(genes=with_annotations(source.annotations_, added))
        return replace(source, notes=[*source.notes, *notes], _record=record), notes
    added, notes = _added(pd.DataFrame(index=list(source)), given)
    graph = source.copy()
    for heading, column in added.items():
        nx.set_node_attributes(graph, column.dropna().to_dict(), heading)
    labels = gene_graph(added, {}).nodes(data="label")
    nx.set_node_attributes(graph, {g: label for g, label in labels if label != str(g)}, "label")
    return graph, notes


def _added(
    genes: pd.DataFrame, given: Annotations, encoding: str | None = None
) -> tuple[pd.DataFrame, list[str]]:
    if path := path_in(given):
        return annotations_for(genes, read_gene_annotations(path, encoding), path.name)
    return annotations_for(genes, given, "the table of annotations")
