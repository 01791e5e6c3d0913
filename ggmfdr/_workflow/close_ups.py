"""The pictures of one gene, module, pair or eigengene, which an option asks for by name."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ggmfdr._base import InputError, as_list, as_path

_CLOSE_UPS = {  # the options that draw something by name: how many names each takes, and of what
    "plot_gene": (1, "genes"),
    "plot_module": (1, "modules"),
    "plot_pair": (2, "pairs of genes"),
    "plot_eigengene": (2, "pairs of a module and a trait"),
}


class CloseUp(NamedTuple):
    option: str
    names: list[Any]
    path: Path


def close_ups_in(options: Mapping[str, Any]) -> Iterator[CloseUp]:
    """Each option is a dict from names to files, or a list of names that each end in a file."""
    for option, (n_names, what) in _CLOSE_UPS.items():
        given = options.get(option)
        if isinstance(given, Mapping):
            given = [(*(as_list(key) if n_names > 1 else [key]), given[key]) for key in given]
        for one in as_list(given):
            if not isinstance(one, tuple | list) or len(one) != n_names + 1:
                raise InputError(f"`{option}=` must be a dict from {what} to files.")
            yield CloseUp(option, list(one[:-1]), as_path(one[-1]))
