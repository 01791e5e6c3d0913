"""ggmfdr export"""

from pathlib import Path

import click

from ggmfdr.cli._console import console
from ggmfdr.cli._input import gene_annotations_option
from ggmfdr.cli._options import PATH, columns_option, given
from ggmfdr.cli._outputs import output_options


@click.command()
@click.argument("fit", type=PATH)
@click.option("-q", type=float, help="The false discovery rate.  [default: that of the fit]")
@output_options
@gene_annotations_option
@columns_option("--categorical", "Traits whose numbers are codes, such as site 1, 2, 3.")
def export(fit: Path, q: float | None, **options: object) -> None:
    """Write a saved fit at any target FDR, without the data.

    FIT comes from `ggmfdr infer -o fit.ggmfdr`, or from `diff`. A network's file, such as GraphML,
    serves too: for other formats, pictures, enrichment and the report, at its q or a lower one.
    With no file to write, it prints the summary.
    """
    from ggmfdr._workflow import run_export

    run_export(fit, q, given(options), console())
