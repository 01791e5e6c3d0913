"""ggmfdr benchmark"""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click import option

from ggmfdr._base import METHODS, NETWORKS, PLOT_SUFFIXES, warn, write_or_divert
from ggmfdr.cli._console import say
from ggmfdr.cli._options import (
    check_sampling,
    file_option,
    jobs_option,
    listed,
    sampling_options,
    seed_option,
)

if TYPE_CHECKING:
    import pandas as pd


@click.command()
@option(
    "--networks",
    type=listed(click.Choice(NETWORKS)),
    metavar="NAMES",
    help=f"Any of {', '.join(NETWORKS)}.  [default: scale-free,hub]",
)
@file_option("--precision", help="Use your own precision matrix.")
@option(
    "--methods",
    type=listed(click.Choice(list(METHODS))),
    default="mds,ds,bh,gfc",
    metavar="NAMES",
    help=f"Any of {', '.join(METHODS)}.",
)
@option("-n", type=listed(click.IntRange(1)), default="300", metavar="N,...", help="Sample sizes.")
@option("-p", type=click.IntRange(2), default=100, metavar="N", help="Genes of named networks.")
@option("-q", type=listed(click.FLOAT), default="0.1", metavar="Q,...", help="Target FDRs.")
@option("--repeats", type=click.IntRange(1), default=10, metavar="N", help="Data sets a setting.")
@sampling_options
@option(
    "--power",
    type=click.FloatRange(0, 1, min_open=True),
    help="Say which of the sample sizes finds this share of the true edges, such as 0.8.",
)
@seed_option
@jobs_option
@file_option("-o", "--output", help="Write the table (.csv, .tsv).")
@file_option("--plot", help="Draw FDR and power (.png, .pdf, .svg).")
def benchmark(
    networks: list[str] | None,
    precision: Path | None,
    power: float | None,
    output: Path | None,
    plot: Path | None,
    **options: Any,
) -> None:
    """Compare methods on simulated networks, or plan a sample size."""
    from ggmfdr._base import TABLE_SUFFIXES, check_outputs
    from ggmfdr._evaluation import benchmark as run_benchmark, samples_needed
    from ggmfdr.io import read_matrix, write_table

    check_sampling(options)
    check_outputs([output], [precision], TABLE_SUFFIXES)
    check_outputs([plot], [precision], PLOT_SUFFIXES)
    names = networks or ([] if precision else ["scale-free", "hub"])
    sources: dict[str, Any] = {name: name for name in names}
    if precision:
        sources[precision.name] = read_matrix(precision)
    table = run_benchmark(sources, verbose=True, **options)
    for row in table[table.failures > 0].itertuples():
        warn(f"{row.method} failed on {row.network} with n = {row.n}: {row.error}")
    say(_text(table.drop(columns=["error", "fdr_se", "power_se"])))
    if power:
        needed = samples_needed(table, power)
        needed["n"] = needed.n.astype("string").fillna("none of these sizes")
        each = "" if options["rewired"] is None else " in each condition"
        say(
            "",
            f"Samples needed{each} for a power of {power:g}, with the FDR controlled:",
            _text(needed),
        )
    if output:
        write_or_divert(partial(write_table, table), output)
    if plot:
        from ggmfdr import plots

        write_or_divert(partial(plots.save, plots.benchmark_figure(table)), plot)


def _text(table: pd.DataFrame) -> str:
    rounded = "{:.3f}".format
    formats = {"q": "{:g}".format}
    return table.to_string(index=False, na_rep="-", float_format=rounded, formatters=formats)
