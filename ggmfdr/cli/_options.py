"""Options that several commands share."""

import os
from collections.abc import Callable, Collection, Mapping
from functools import partial
from glob import glob
from pathlib import Path

import click
from click import option
from click.core import ParameterSource

from ggmfdr._base import DEPENDENCES, METHODS, RULES, TUNINGS, as_path, check_level, refuse_unused

Command = Callable[..., None]
Decorator = Callable[[Command], Command]


class _UserPath(click.Path):
    """A path with `~` expanded, which no shell of Windows does."""

    def convert(self, value: object, param: object, ctx: object) -> Path:
        return as_path(value)


# Readers and writers report a bad path themselves, in the same words as in Python.
PATH = _UserPath()
file_option = partial(option, type=PATH, metavar="FILE")


def listed(item: click.ParamType) -> Callable[[str], list[object]]:
    """The type of an option that takes several values, separated by commas."""
    return lambda text: [item(value.strip()) for value in text.split(",")]


def together(*options: Decorator) -> Decorator:
    """Apply several options, listed in the help in this order."""

    def decorate(command: Command) -> Command:
        for add in reversed(options):
            command = add(command)
        return command

    return decorate


def choice_option(name: str, choices: Collection[str], help: str) -> Decorator:
    """An option whose default is its first choice."""
    return option(name, type=click.Choice(list(choices)), default=next(iter(choices)), help=help)


def _expanded(_context: object, _argument: object, paths: tuple[Path, ...]) -> list[Path]:
    """Input files with their wildcards expanded, which no shell of Windows does."""
    files: list[Path] = []
    for path in paths:
        is_literal = os.path.lexists(path)  # a file's own name may hold brackets
        matches = [] if is_literal else glob(str(path), recursive=True)  # noqa: PTH207
        files += sorted(map(Path, matches)) or [path]
    return files


files_argument = partial(click.argument, nargs=-1, required=True, type=PATH, callback=_expanded)


def given(options: Mapping[str, object]) -> dict[str, object]:
    """The options that the user set. The defaults are the library's, and are only shown here."""
    source = click.get_current_context().get_parameter_source
    return {name: v for name, v in options.items() if source(name) is not ParameterSource.DEFAULT}


def columns_option(name: str, help: str) -> Decorator:
    """Columns of the sample sheet. Only its headings can tell which commas part the names."""
    return option(name, metavar="COLUMNS", multiple=True, help=help)


def _auto_or_number(_context: object, _option: object, text: str) -> int | str:
    if text != "auto" and not text.isdecimal():
        raise click.BadParameter(f"give a whole number or auto, not {text!r}")
    return text if text == "auto" else int(text)


def _checked_q(_context: object, _option: object, q: float) -> float:
    check_level(q)
    return q


q_option = option(
    "-q", default=0.1, callback=_checked_q, help="The target false discovery rate (FDR)."
)
seed_option = option(
    "--seed", "random_state", type=click.IntRange(0), default=0, metavar="N", help="Random seed."
)
jobs_option = option(
    "--jobs", "n_jobs", type=int, metavar="N", help="Threads.  [default: all cores]"
)

# These reach a command under the estimators' own names.
splits_option = option(
    "--splits", "n_splits", type=click.IntRange(1), default=50, metavar="N", help="Splits of MDS."
)
resource_options = together(
    seed_option,
    jobs_option,
    option("--memory", "memory_limit", metavar="SIZE", help="A budget for the fit, such as 4GB."),
)
splitting_options = together(
    splits_option,
    option(
        "--guard/--no-guard",
        default=True,
        help="Without the guard, the published procedure: its FDR exceeds q on sparse problems.",
    ),
    choice_option("--tuning", TUNINGS, "How the lasso's penalty is chosen."),
    choice_option("--mirror", ("sum", "min", "product"), "The mirror statistic."),
    resource_options,
)
model_options = together(
    option(
        "--factors",
        default="auto",
        callback=_auto_or_number,
        metavar="auto|N",
        help="Latent factors to adjust for: unmeasured confounders, such as cell composition or "
        "an unnamed batch. 0 also turns off the search for cell types in raw counts.",
    ),
    option(
        "--counts/--no-counts",
        default=None,
        help="Model the values as raw counts, with their depth and noise.  [default: if they look "
        "like counts, and there is no --transform]",
    ),
    option(
        "--ordinal/--no-ordinal",
        default=None,
        help="Take columns with few values, such as ratings or mutations, for levels of a latent "
        "value.  [default: on, unless the guard is off]",
    ),
    option(
        "--robust/--no-robust",
        default=None,
        help="Weigh the samples by their noise, and bound single wild values.  [default: on, "
        "unless the guard is off]",
    ),
    option(
        "--decorrelate/--no-decorrelate",
        default=None,
        help="Allow for samples that are not independent, by generalised least squares.  [default: "
        "on, unless the guard is off]",
    ),
    option(
        "--library-sizes",
        metavar="COLUMN",
        help="Of raw counts, if the table lacks most genes.  [default: each sample's sum]",
    ),
    columns_option("--positions", "The samples' times or coordinates, such as hour, or x,y,slide."),
    choice_option("--rules", RULES, "0.2 repeats the results of that release."),
)
difference_options = together(q_option, model_options, splits_option, resource_options)
graph_options = together(
    q_option,
    choice_option("--method", METHODS, "; ".join(f"{k}: {v}" for k, v in METHODS.items()) + "."),
    model_options,
    splitting_options,
    choice_option("--aggregation", ("node", "graph"), "What MDS aggregates over its splits."),
)
running_options = together(
    file_option("--prior", help="Likely edges, from other samples: a fit, a network or gene sets."),
    file_option("--checkpoint", metavar="DIR", help="Save finished splits here, and resume."),
    option(
        "--scheduler", metavar="ADDRESS", help="Fit the splits on this Dask scheduler's workers."
    ),
)


sampling_options = together(
    option("--df", type=float, help="Heavy tails: a multivariate t with these degrees of freedom."),
    option("--factors", type=click.IntRange(0), default=0, metavar="N", help="Add latent factors."),
    option("--factor-share", default=0.4, help="The factors' share of the variance."),
    option(
        "--mean-count",
        type=float,
        help="Draw raw counts, with the median gene at this mean: about 1 for cells, 200 for bulk.",
    ),
    option(
        "--rewired",
        type=click.FloatRange(0, 1),
        metavar="SHARE",
        help="Draw two conditions, of -n samples each, which differ in this share of the edges.",
    ),
    option("--dependence", type=click.Choice(DEPENDENCES), help="Draw samples that are alike."),
    option(
        "--levels",
        type=listed(click.IntRange(0)),
        metavar="N,...",
        help="Cut the genes into so many levels, in turns: 2 for binary values, 0 for none.",
    ),
)


def check_sampling(options: Mapping[str, object]) -> None:
    """Refuse a sampling option that would do nothing."""
    if not options["factors"]:
        refuse_unused(given(options), ["factor_share"], "without `factors=`")
