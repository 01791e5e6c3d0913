"""Whether a prior was fitted on a study's own samples.

Such a prior has seen the second half of every split, so a null pair's sign is no longer random.
"""

from collections.abc import Hashable, Mapping

import networkx as nx

from ggmfdr._account import History, account_of
from ggmfdr._base import InputError, warn
from ggmfdr._data import Study, history_of, shared_samples
from ggmfdr._result import GraphResult


def refuse_same_samples(
    prior: GraphResult | nx.Graph, study: Study, genes: Mapping[Hashable, int], what: str
) -> None:
    """`genes` has the index in the study of each of the prior's genes that is there."""
    if isinstance(prior, GraphResult):
        sign = _in_fit(prior, study, genes)
    else:
        sign = _in_history(account_of(prior).history, history_of(study), what)
    if sign:
        raise InputError(
            f"This study shares samples with {what}: {sign}. The false discovery rate would not "
            "be controlled. Fit the prior on other samples only (`where=`), or leave it out."
        )


def _in_history(theirs: History, ours: History, what: str) -> str | None:
    """A network names no samples, only its input and how they were chosen from it."""
    if ours.checksum is None or ours.checksum != theirs.checksum:
        return None
    our_subset = _subset_in(ours)
    their_subset = _subset_in(theirs)
    if our_subset == their_subset or not any(our_subset) or not any(their_subset):
        return "both come from the same input"
    warn(
        f"This study and {what} are two subsets of the same input. They must share no sample, "
        "which a saved fit would show and a network does not."
    )
    return None


def _subset_in(history: History) -> tuple[str | None, ...]:
    """Each way in which samples may have been chosen."""
    by_sheet = history.sample_sheet if history.missing == "drop-samples" else None
    return history.where, history.condition_a, history.condition_b, by_sheet


def _in_fit(fit: GraphResult, study: Study, genes: Mapping[Hashable, int]) -> str | None:
    record = fit._record
    columns = [(k, genes[g]) for k, g in enumerate(record.genes.index[record.order]) if g in genes]
    return shared_samples(
        (record.samples.index, study.samples),
        (record.values, study.values),
        [] if record.values is None else columns,
        is_same_input=bool(study.checksum) and study.checksum == record.account.history.checksum,
    )
