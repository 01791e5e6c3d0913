"""The command line. Commands import numeric libraries only when they run."""

import click

from .._version import __version__
from ._benchmark import benchmark
from ._check import check
from ._compare import compare
from ._console import Commands
from ._demo import demo
from ._infer import infer
from ._select import select
from ._simulate import simulate

__all__ = ["main"]


@click.group(
    cls=Commands,
    commands=[demo, infer, check, simulate, compare, benchmark, select],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="ggmfdr")
def main() -> None:
    """Infer gene networks with a controlled false discovery rate.

    Start with `ggmfdr demo`, then `ggmfdr infer FILE -o network.graphml`.
    """
