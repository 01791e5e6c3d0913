"""What "auto" comes to for the options that model the data: factors, counts and dependence."""

from typing import NamedTuple

from sklearn.base import BaseEstimator

from ggmfdr._base import RULES, InputError, PathLike, check_choice, check_count
from ggmfdr._data import AUTO_OF_0_2
from ggmfdr._engine import stored_format


class Assumptions(NamedTuple):
    """Those options, given the guard and the checkpoint's format."""

    factors: int | str
    counts: bool | str
    decorrelate: bool
    keeps_all_genes: bool  # none is left out as rare, or refused as collinear
    has_old_rules: bool  # those of release 0.2.0, for the ranking and the number of factors

    @classmethod
    def of(cls, model: BaseEstimator, checkpoint: PathLike | None = None) -> "Assumptions":
        """The published procedure takes "auto" for none, as does a run from before an option."""
        factors = model.factors
        counts = model.counts
        if not isinstance(factors, str):
            check_count("factors", factors, 0)
            factors = int(factors)
        elif factors != "auto":
            raise InputError(f"factors must be 'auto' or a whole number; got {factors!r}.")
        check_choice("counts", counts, ("auto", True, False))
        check_choice("decorrelate", model.decorrelate, ("auto", True, False))
        check_choice("rules", model.rules, RULES)
        guarded = getattr(model, "guard", True)
        version = stored_format(checkpoint)
        is_old = model.rules == "0.2" or version <= 2 or not guarded
        decorrelate = not is_old if model.decorrelate == "auto" else model.decorrelate
        if is_first := (version == 1 or not guarded):
            factors = 0 if factors == "auto" else factors
            counts = False if isinstance(counts, str) else counts
        elif is_old and counts == "auto":
            counts = AUTO_OF_0_2
        return cls(factors, counts, decorrelate, is_first, is_old)


AS_GIVEN = Assumptions(0, False, False, True, True)  # for a method that models none of this


def assumptions_of(model: BaseEstimator, checkpoint: PathLike | None = None) -> Assumptions:
    """Those of any graph estimator, for the steps before its fit."""
    return Assumptions.of(model, checkpoint) if hasattr(model, "counts") else AS_GIVEN
