"""The one account of what a fit did.

The fit writes it, and the summary, the report and the methods paragraph are all worded from it. A
network's file has it too, as its graph's attributes, less the warnings. What an earlier release did
not record is None.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from ggmfdr._account.attributes import Attributes, attributes_of, from_attributes, stored_as
from ggmfdr._account.history import History
from ggmfdr._account.rules import CURRENT, RELEASE_0_2, Rules
from ggmfdr._base import METHODS, graph_of

DependenceVerdict = Literal["none", "untested", "removed", "remaining"]


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """The two that were compared; a is the reference."""

    a: str = stored_as("condition_a")
    b: str = stored_as("condition_b")
    n_samples_a: int
    n_samples_b: int


@dataclass(frozen=True, kw_only=True)
class Splitting:
    """How the samples were split, and the pairs selected."""

    n_splits: int
    guard: bool
    seed: int | None = None
    tuning: str | None = None  # what "auto" came to
    mirror: str | None = None  # None for two conditions, which have a statistic of their own
    aggregation: str | None = None
    from_blocks: bool | None = None  # whether the halves were made of fixed blocks of samples
    duplicates: int | None = stored_as("duplicate_samples", None)  # kept with their originals


@dataclass(frozen=True, kw_only=True)
class Robustness:
    """What was found and done about noisy samples and wild values."""

    n_weighted: int = stored_as("weighted_samples")  # whose weight is not 1
    n_winsorised: int = stored_as("winsorised_genes")  # that had wild values
    n_failed: int = stored_as("n_failed_samples")
    failed: str | None = stored_as("failed_samples", None)  # their names, the noisiest first

    @property
    def changed_values(self) -> bool:
        return bool(self.n_weighted or self.n_winsorised)


@dataclass(frozen=True, kw_only=True)
class Dependence:
    """What was found and done about samples that resemble each other.

    It is "untested" if only their order and positions could be tried, and "remaining" if it could
    not be removed.
    """

    verdict: DependenceVerdict = stored_as("dependence")
    effective_samples: int  # to a marginal correlation of the values as given
    decorrelated_by: str | None = None  # in words
    n_genes: int | None = stored_as("decorrelating_genes", None)  # behind a dense covariance


@dataclass(frozen=True, kw_only=True)
class StateAdjustment:
    """The cells' types and states, which were covariates of their log rates."""

    n_dimensions: int = stored_as("state_dimensions")
    n_markers: int = stored_as("state_markers")  # analysed genes that they switch off, at least
    n_genes: int = stored_as("state_genes")  # that measured them


@dataclass(frozen=True, kw_only=True)
class FactorAdjustment:
    """The latent factors that every regression was adjusted for."""

    count: int = stored_as("n_factors")
    share: float = stored_as("factor_share", 0.0)  # of the variance that the covariates leave
    is_estimated: bool | None = stored_as("factors_estimated", None)  # or else the count was given
    unadjusted: int | None = stored_as("unadjusted_factors", None)  # found in too few genes


@dataclass(frozen=True, kw_only=True)
class PriorUse:
    """How much of a prior reached the fit."""

    name: str = stored_as("prior")
    n_pairs: int = stored_as("prior_pairs")
    n_matched: int = stored_as("prior_matched")  # with both genes among those analysed
    gain: float = stored_as("prior_gain")  # the pilot splits' yield with it, over that without
    is_used: bool = stored_as("prior_used")
    n_offered: int | None = stored_as("prior_offered", None)  # to the refits, which have a limit


@dataclass(frozen=True, kw_only=True)
class Outline:
    """What every method records, or only one. A network from elsewhere has none of it."""

    kind: str | None = stored_as("result_kind", None)  # "network" or "difference"
    method: str | None = None
    q: float | None = None
    n_samples: int | None = None
    version: str | None = stored_as("ggmfdr_version", None)
    numpy_version: str | None = None
    rules_name: str | None = stored_as("rules", None)

    counts: bool | None = None  # whether the values were modelled as raw counts
    n_ordinal: int | None = stored_as("ordinal_genes", None)  # that were modelled as levels
    sought_states: bool | None = None  # the cells' types, which only the count model needs
    depths_redrawn: bool | None = None  # since the analysed genes were much of each library
    strengths_of: str | None = None  # under measurement error: "measured values", or others

    p_value: float | None = None  # of two conditions' having one network
    lowest_q_value: float | None = None  # of a pair's difference

    distribution: str | None = None  # of the partial correlations' test
    delta: float | None = None  # GFC's penalty
    alpha: float | None = None  # the graphical lasso's


@dataclass(frozen=True, kw_only=True)
class Account(Outline):
    """A part is None if the method has no such step, or did not take it."""

    history: History = field(default_factory=History)
    conditions: Conditions | None = None
    states: StateAdjustment | None = None
    robustness: Robustness | None = None
    dependence: Dependence | None = None
    factors: FactorAdjustment | None = None
    prior: PriorUse | None = None
    splitting: Splitting | None = None
    warnings: tuple[str, ...] = ()
    warned_doubts: tuple[str, ...] = ()  # the `doubt` of each warning that has one

    @classmethod
    def of(cls, attributes: Mapping[str, Any], warnings: tuple[str, ...] = ()) -> "Account":
        """The account that a graph's attributes hold."""
        doubts = str(attributes.get(_DOUBTS, "")).split(_BETWEEN_DOUBTS)
        return cls(
            **vars(from_attributes(Outline, attributes)),
            history=from_attributes(History, attributes) or History(),
            conditions=from_attributes(Conditions, attributes),
            states=from_attributes(StateAdjustment, attributes),
            robustness=from_attributes(Robustness, attributes),
            dependence=from_attributes(Dependence, attributes),
            factors=from_attributes(FactorAdjustment, attributes),
            prior=from_attributes(PriorUse, attributes),
            splitting=from_attributes(Splitting, attributes),
            warnings=warnings,
            warned_doubts=tuple(filter(None, doubts)),
        )

    def attributes(self) -> Attributes:
        outline = Outline(**{name: getattr(self, name) for name in vars(Outline())})
        steps = self.states, self.robustness, self.dependence, self.factors, self.prior
        attributes = attributes_of(outline)
        for part in (self.splitting, self.conditions, *steps, self.history):
            if part is not None:
                attributes.update(attributes_of(part))
        if self.warned_doubts:
            attributes[_DOUBTS] = _BETWEEN_DOUBTS.join(self.warned_doubts)
        return attributes

    @property
    def is_ours(self) -> bool:
        """Whether it names one of ggmfdr's methods."""
        return self.method in METHODS and self.n_samples is not None

    @property
    def rules(self) -> Rules:
        is_older = str(self.version).startswith(("0.1.", "0.2."))
        return RELEASE_0_2 if is_older or self.rules_name == RELEASE_0_2.name else CURRENT

    @property
    def is_guarded(self) -> bool:
        return self.splitting is not None and bool(self.splitting.guard)

    @property
    def is_unguarded(self) -> bool:
        """Whether it is of the published procedure. A baseline is neither guarded nor this."""
        return self.splitting is not None and not self.splitting.guard

    @property
    def has_learned_ranking(self) -> bool:
        return self.is_guarded and self.rules.learns_ranking

    @property
    def has_shrunk_strengths(self) -> bool:
        """Otherwise the partial correlations are those that the edges were selected by."""
        return self.is_guarded and self.rules.refits_strengths

    @property
    def is_decorrelated(self) -> bool:
        return self.dependence is not None and self.dependence.decorrelated_by is not None

    @property
    def has_remaining_dependence(self) -> bool:
        return self.dependence is not None and self.dependence.verdict == "remaining"

    @property
    def sample_sizes(self) -> list[int]:
        """Of each condition, or of the one study."""
        if self.conditions is not None:
            return [self.conditions.n_samples_a, self.conditions.n_samples_b]
        return [self.n_samples or 0]

    @property
    def n_factors(self) -> int:
        return 0 if self.factors is None else self.factors.count

    @property
    def doubts(self) -> list[str]:
        """Why the FDR may exceed q, each as a clause that can follow "because"."""
        doubts = []
        if self.is_unguarded:
            doubts.append("the guard was off, which sparse networks need")
        if self.has_remaining_dependence:
            doubts.append("the samples seem not to be independent, and that could not be mended")
        return [*doubts, *self.warned_doubts]

    @property
    def promises_q(self) -> bool:
        """Whether anything may say that at most a share q is expected to be false."""
        return self.is_ours and self.q is not None and not self.doubts


_DOUBTS = "fdr_doubts"
_BETWEEN_DOUBTS = "; "


def account_of(source: object) -> Account:
    """That of a result, a fitted estimator or a graph."""
    result = getattr(source, "result_", source)
    account: Account | None = getattr(result, "_account", None)
    return account or Account.of(graph_of(source).graph)
