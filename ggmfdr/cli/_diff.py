"""ggmfdr diff"""

from pathlib import Path

import click

from ggmfdr.cli._console import console
from ggmfdr.cli._input import table_options
from ggmfdr.cli._options import difference_options, given, running_options
from ggmfdr.cli._outputs import output_options


@click.command()
@click.option(
    "--condition",
    metavar="COLUMN",
    required=True,
    help="The column that gives each sample's condition.",
)
@click.option(
    "--between",
    nargs=2,
    metavar="A B",
    help="Two of its values, the reference first.  [default: the only two, in the order of their "
    "categories, numbers or names]",
)
@output_options
@difference_options
@table_options
@running_options
def diff(
    files: list[Path], condition: str, between: tuple[str, str] | None, **options: object
) -> None:
    """Find the genes and edges that differ between two conditions.

    It tests whether the networks differ at all, which genes are rewired (some of their partial
    correlations differ from A to B), and which single pairs differ: those are the edges. For paired
    samples or for cells, name the patient or the donor with --group. If each condition has a file
    of its own, name both, with --condition file.
    """
    from ggmfdr._workflow import run_difference

    run_difference(files, condition, between, given(options), console())
