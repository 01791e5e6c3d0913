"""ggmfdr select"""

from pathlib import Path

import click

from ggmfdr._base import SELECTORS
from ggmfdr.cli._console import console
from ggmfdr.cli._input import table_options
from ggmfdr.cli._options import choice_option, file_option, given, q_option, splitting_options


@click.command()
@click.option(
    "--response", required=True, metavar="COLUMN", help="A column of FILE, or of the sample sheet."
)
@file_option("-o", "--output", help="Write a table of all features (.csv, .tsv).")
@q_option
@choice_option("--method", SELECTORS, "; ".join(f"{k}: {v}" for k, v in SELECTORS.items()) + ".")
@choice_option("--estimator", ("lasso", "ols"), "The first half's fit; ols needs many samples.")
@splitting_options
@table_options
def select(files: list[Path], response: str, output: Path | None, **options: object) -> None:
    """Find the features that explain a response."""
    from ggmfdr._workflow import run_selection

    run_selection(files, response, output, given(options), console())
