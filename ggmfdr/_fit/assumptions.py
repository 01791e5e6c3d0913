"""What "auto" comes to for the options that model the data, such as `factors` and `counts`."""

from typing import NamedTuple

from sklearn.base import BaseEstimator

from ggmfdr._account import CURRENT, RELEASE_0_1, RELEASE_0_2, RESUMED_0_3, Rules
from ggmfdr._base import RULES, InputError, PathLike, check_choice, check_count, warn
from ggmfdr._data import AUTO_OF_0_2
from ggmfdr._engine import StoredRun, stored_run


class Assumptions(NamedTuple):
    """Those options, given the rules, the guard, and any run that is resumed."""

    rules: Rules
    guard: bool
    factors: int | str
    counts: bool | str
    ordinal: bool  # unless the values are counts
    finds_states: bool  # if the values are modelled as counts
    robust: bool
    decorrelate: bool
    screens_genes: bool  # rare ones are left out, and linearly dependent ones refused
    draws_from_blocks: bool  # if the samples are very many

    @classmethod
    def of(cls, estimator: BaseEstimator, checkpoint: PathLike | None = None) -> "Assumptions":
        _check_options(estimator)
        guard = bool(getattr(estimator, "guard", True))
        resumed = stored_run(checkpoint)
        rules = _rules(estimator.rules, guard, resumed)

        # The published procedure, which has no guard, takes the values as they are. A resumed run
        # goes on as it began, so that its splits still fit.
        may_model_data = guard if resumed is None or resumed.guard is None else resumed.guard
        factors = estimator.factors
        counts = estimator.counts
        ordinal = estimator.ordinal
        robust = estimator.robust
        decorrelate = estimator.decorrelate
        if factors == "auto" and not (may_model_data and rules.finds_factors):
            factors = 0
        if counts == "auto" and not (may_model_data and rules.models_counts):
            counts = False
        if counts == "auto" and not rules.seeks_raw_counts:
            counts = AUTO_OF_0_2  # a narrower "auto", which takes the values as they are given
        if ordinal == "auto":
            ordinal = may_model_data and rules.models_levels
        if robust == "auto":
            robust = may_model_data and rules.is_robust
        if decorrelate == "auto":
            decorrelate = may_model_data and rules.decorrelates
        return cls(
            rules=rules,
            guard=guard,
            factors=factors if factors == "auto" else int(factors),
            counts=counts,
            ordinal=ordinal,
            finds_states=may_model_data and rules.finds_states and factors != 0,
            robust=robust,
            decorrelate=decorrelate,
            screens_genes=may_model_data and rules.screens_genes,
            draws_from_blocks=may_model_data and rules.draws_from_blocks,
        )

    @property
    def uses_background(self) -> bool:
        """Whether the genes that are not analysed are of any use to the fit."""
        return self.decorrelate or self.finds_states

    @property
    def chooses_robustly(self) -> bool:
        """Whether `top` passes over the failed samples."""
        return self.robust and self.rules.chooses_robustly

    @property
    def minds_sums(self) -> bool:
        return self.screens_genes and self.rules.minds_sums

    @property
    def learns_ranking(self) -> bool:
        """The learned ranking is the guard's."""
        return self.guard and self.rules.learns_ranking

    @property
    def refits_strengths(self) -> bool:
        """That needs the guard's q-values."""
        return self.guard and self.rules.refits_strengths


# For a method that models none of this.
AS_GIVEN = Assumptions(
    rules=CURRENT,
    guard=False,
    factors=0,
    counts=False,
    ordinal=False,
    finds_states=False,
    robust=False,
    decorrelate=False,
    screens_genes=False,
    draws_from_blocks=False,
)


def assumptions_of(estimator: BaseEstimator, checkpoint: PathLike | None = None) -> Assumptions:
    """Those of any graph estimator, for the steps before its fit."""
    return Assumptions.of(estimator, checkpoint) if hasattr(estimator, "counts") else AS_GIVEN


def warn_of_resumed_run(checkpoint: PathLike | None, guard: bool) -> None:
    """If a guarded run resumes one that allowed for less than a new one would."""
    resumed = stored_run(checkpoint)
    if resumed is None or not guard:
        return
    lacking = "no latent factors, no count model and no decorrelation"
    if resumed.format_version == 1:
        cause = f"is from ggmfdr 0.1.0, and resumes as that release would: with {lacking}"
    elif resumed.format_version == 2:
        cause = "is from ggmfdr 0.2.0, and resumes as that release would: with no decorrelation"
    elif resumed.guard is False:
        cause = f"was begun without the guard, so 'auto' still means {lacking}"
    else:
        return
    warn(f"The checkpoint {cause}. For today's defaults, name a new folder (`checkpoint=`).")


def _check_options(estimator: BaseEstimator) -> None:
    if not isinstance(estimator.factors, str):
        check_count("factors", estimator.factors, 0)
    elif estimator.factors != "auto":
        raise InputError(f"factors must be 'auto' or a whole number; got {estimator.factors!r}.")
    check_choice("counts", estimator.counts, ("auto", True, False))
    check_choice("ordinal", estimator.ordinal, ("auto", True, False))
    check_choice("robust", estimator.robust, ("auto", True, False))
    check_choice("decorrelate", estimator.decorrelate, ("auto", True, False))
    check_choice("rules", estimator.rules, RULES)


def _rules(asked: str, guard: bool, resumed: StoredRun | None) -> Rules:
    """Those that were asked for, unless the splits of a resumed run need older ones."""
    if resumed is not None and resumed.format_version == 1:
        return RELEASE_0_1
    if resumed is not None and resumed.format_version == 2:
        return RELEASE_0_2
    if resumed is not None and resumed.rules == RELEASE_0_2.name and not guard:
        return RELEASE_0_2  # as 0.3.0 stored every run without the guard
    if asked == RELEASE_0_2.name:
        return RELEASE_0_2
    return RESUMED_0_3 if resumed is not None and resumed.format_version == 3 else CURRENT
