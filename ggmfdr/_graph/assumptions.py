"""What the values are taken to be: with how many hidden factors, and whether they are counts."""

from typing import Any, NamedTuple

from ggmfdr._base import InputError, check_choice, check_count, warn
from ggmfdr._data import Study, models_counts, warn_of_scale, with_library_sizes, with_note
from ggmfdr._engine import is_first_format
from ggmfdr._graph.genes import refuse_constant


class Assumptions(NamedTuple):
    """The options `factors` and `counts`, once the guard and the checkpoint have had their say."""

    factors: int | str
    counts: bool | str
    as_they_are: bool  # no gene is left out or refused

    @classmethod
    def of(cls, model: Any, checkpoint: Any = None) -> "Assumptions":
        """The published procedure, and a run that release 0.1.0 began, take "auto" for none."""
        factors, counts = model.factors, model.counts
        if not isinstance(factors, str):
            check_count("factors", factors, 0)
            factors = int(factors)
        elif factors != "auto":
            raise InputError(f"factors must be 'auto' or a whole number; got {factors!r}.")
        check_choice("counts", counts, ("auto", True, False))
        if getattr(model, "guard", True) and not is_first_format(checkpoint):
            return cls(factors, counts, False)
        return cls(0 if factors == "auto" else factors, counts != "auto" and counts, True)


def counts_option(model: Any, checkpoint: Any = None) -> bool | str:
    """What `counts` comes to for any graph estimator, for the steps before its fit."""
    return Assumptions.of(model, checkpoint).counts if hasattr(model, "counts") else False


def on_its_scale(
    study: Study, counts: bool | str, library_sizes: Any, may_warn: bool
) -> tuple[Study, bool]:
    """The study, with library sizes if its counts are to be modelled; and whether they are."""
    if models_counts(study, counts):
        note = "Modelled the values as raw counts, allowing for depth and count noise."
        return with_note(with_library_sizes(study, library_sizes), note), True
    if library_sizes is not None:
        warn(
            "library_sizes has no effect on values that are not modelled as counts (`counts=True`)."
        )
    if may_warn:
        warn_of_scale(study)
    refuse_constant(study)
    return study, False
