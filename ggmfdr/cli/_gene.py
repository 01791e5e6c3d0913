"""ggmfdr gene"""

from pathlib import Path

import click

from ggmfdr.cli._console import say
from ggmfdr.cli._options import PATH


@click.command()
@click.argument("fit", type=PATH)
@click.argument("name", metavar="GENE")
@click.argument("other", required=False)
@click.option("-q", type=float, help="The false discovery rate.  [default: that of the fit]")
def gene(fit: Path, name: str, other: str | None, q: float | None) -> None:
    """Show a gene's neighbours, or the evidence on one pair.

    FIT comes from `ggmfdr infer -o fit.ggmfdr`, or from `diff`. Genes go by name or by symbol.
    """
    from ggmfdr._workflow import describe_gene

    say(*describe_gene(fit, name, other, q))
