"""Whether a prior was fitted on a study's own samples.

Such a prior has seen the second half of every split, so a null pair's sign is no longer random.
"""

from collections.abc import Hashable, Mapping

import networkx as nx

from ggmfdr._base import InputError, warn
from ggmfdr._data import Study, shared_samples
from ggmfdr._result import GraphResult, provenance


def refuse_same_samples(
    prior: GraphResult | nx.Graph, study: Study, genes: Mapping[Hashable, int], what: str
) -> None:
    """`genes` has the index in the study of each of the prior's genes that is there."""
    if isinstance(prior, GraphResult):
        sign = _in_fit(prior, study, genes)
    else:
        sign = _in_history(prior.graph, provenance(study), what)
    if sign:
        raise InputError(
            f"This study shares samples with {what}: {sign}. The false discovery rate would not "
            "be controlled. Fit the prior on other samples only (`where=`), or leave it out."
        )


def _in_history(theirs: Mapping[str, object], ours: Mapping[str, object], what: str) -> str | None:
    """A network names no samples, only its input and how they were chosen from it."""
    if "checksum" not in ours or ours["checksum"] != theirs.get("checksum"):
        return None
    choices = [
        [used.get(key) for key in ("where", "condition_a", "condition_b")]
        + [used.get("missing") == "drop-samples" and used.get("sample_sheet")]
        for used in (theirs, ours)
    ]
    if choices[0] == choices[1] or not all(map(any, choices)):
        return "both come from the same input"
    warn(
        f"This study and {what} are two subsets of the same input. They must share no sample, "
        "which a saved fit would show and a network does not."
    )
    return None


def _in_fit(fit: GraphResult, study: Study, genes: Mapping[Hashable, int]) -> str | None:
    record = fit._record
    columns = [(k, genes[g]) for k, g in enumerate(record.genes.index[record.order]) if g in genes]
    return shared_samples(
        (record.samples.index, study.samples),
        (record.values, study.values),
        [] if record.values is None else columns,
        is_same_input=bool(study.checksum) and study.checksum == record.settings.get("checksum"),
    )
