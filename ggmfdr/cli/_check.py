"""ggmfdr check"""

from pathlib import Path

import click

from ggmfdr.cli._console import console
from ggmfdr.cli._input import table_options
from ggmfdr.cli._options import given, graph_options


@click.command()
@click.option(
    "--repeats", type=click.IntRange(1), default=3, metavar="N", help="Fits for each test."
)
@graph_options
@table_options
def check(files: list[Path], repeats: int, **options: object) -> None:
    """Test the error control on your own data.

    One test shuffles a random half of the genes, refits, and counts the edges between the halves,
    which are all false. The second keeps the data's latent factors, depths and rates, plants a
    known network, and scores the refit. The third is like the first, but keeps the dependence among
    the samples. Each says what it cannot see.
    """
    from ggmfdr._workflow import run_check

    run_check(files, given(options), console(), repeats)
