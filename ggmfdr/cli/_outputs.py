"""The options that name the files of `infer`, `diff` and `export`."""

from collections.abc import Callable
from typing import Any

import click

from ggmfdr._base import TIERS
from ggmfdr.cli._options import PATH, columns_option, file_option, together


def _picture_of(flag: str, names: str, what: str) -> Callable[[Any], Any]:
    """An option that takes some names and a file."""
    name_types = [str for _ in names.split()]
    types = (*name_types, PATH)
    text = f"Draw {what}. May be repeated."
    return click.option(flag, type=types, multiple=True, metavar=f"{names} FILE", help=text)


output_options = together(
    file_option(
        "-o",
        "--output",
        multiple=True,
        help="Write the network: .cx2 (styled, for Cytoscape), .graphml, .gexf, .sif, .cyjs, or a "
        "table of edges (.csv, .tsv) or of genes (.nodes.csv); or the whole fit (.ggmfdr), for "
        "`ggmfdr export`; or the cells with the result, for scanpy (.h5ad). May be repeated.",
    ),
    file_option("--report", help="Write an interactive report that works offline (.html)."),
    file_option("--plot", help="Draw the network (.png, .pdf, .svg)."),
    _picture_of("--plot-gene", "GENE", "one gene's neighbourhood"),
    _picture_of("--plot-module", "MODULE", "a module, such as M3, with its genes named"),
    _picture_of("--plot-pair", "GENE GENE", "two genes' scatter plots, marginal and partial"),
    _picture_of("--plot-eigengene", "MODULE TRAIT", "a module's eigengene against a trait"),
    file_option("--diagnostics", help="Draw the mirror statistics, and the edges against q."),
    file_option("--gene-sets", help="Test each module against these gene sets (GMT, or a table)."),
    file_option("--enrichment", help="Write the result of --gene-sets as a table."),
    file_option("--factor-scores", help="Write each sample's scores on the latent factors."),
    file_option("--factor-loadings", help="Write each gene's correlations with those scores."),
    click.option(
        "--tier",
        type=click.Choice(list(TIERS)),
        help="Give tables and colours of the tight modules, or of the broad programs.  "
        "[default: module]",
    ),
    click.option(
        "--resolution",
        type=float,
        help="Of the modules: higher gives more and smaller ones.  [default: 1]",
    ),
    click.option("--min-module-size", type=click.IntRange(2), metavar="N", help="[default: 4]"),
    file_option("--module-table", help="Write each module's size, stability and hubs."),
    file_option("--eigengenes", help="Write each sample's score on each module."),
    file_option("--membership", help="Write each gene's correlations with those eigengenes."),
    columns_option(
        "--traits", "Test modules and factors against these columns of the sample sheet."
    ),
    file_option("--trait-table", help="Write those tests."),
    file_option("--trait-plot", help="Draw them as a heat map."),
    file_option("--preserved-in", help="Test each module in this other table or saved fit."),
)
