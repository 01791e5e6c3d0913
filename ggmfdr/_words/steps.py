"""What the summary and the report say of a fit's steps."""

from textwrap import fill

import networkx as nx

from ggmfdr._account import Account, account_of
from ggmfdr._base import METHODS, counted

_AMPLE_GENES = 10  # for each sample; decorrelating by fewer costs true edges


def describe_method(account: Account) -> str:
    """The method and its settings."""
    parts = [METHODS[str(account.method)]]
    if account.q is not None:
        parts.append(f"q = {account.q:g}")
    if (splitting := account.splitting) is not None:
        parts.append(counted(splitting.n_splits, "split"))
        parts.append("guard on" if splitting.guard else "guard off")
        settings = {"tuning": splitting.tuning, "mirror": splitting.mirror, "seed": splitting.seed}
        parts += [f"{name} {value}" for name, value in settings.items() if value is not None]
    return f"Method: {', '.join(parts)}."


def describe_levels(account: Account) -> list[str]:
    if not account.n_ordinal:
        return []
    text = (
        f"Took {counted(account.n_ordinal, 'column')} with few values for ordered levels. The "
        "edges are those of the latent values behind the levels; `ordinal=False` turns that off."
    )
    return [fill(text, 100)]


def describe_states(account: Account) -> list[str]:
    if account.states is None:
        return []
    text = (
        f"Found cell types or states ({counted(account.states.n_dimensions, 'dimension')}), which "
        f"switch at least {account.states.n_markers:,} genes on and off. The edges are those "
        "within a type or state; the programs and the tests of traits still show the types."
    )
    return [fill(text, 100)]


def describe_outliers(account: Account) -> list[str]:
    """Nothing if no value was changed."""
    robustness = account.robustness
    if robustness is None or not robustness.changed_values:
        return []
    steps = []
    if robustness.n_weighted:
        steps.append(f"weighted {counted(robustness.n_weighted, 'sample')} by their noise")
    if robustness.n_weighted == 1:
        steps = ["gave 1 noisy sample less weight"]
    if robustness.n_winsorised:
        steps.append(f"bounded the wild values of {counted(robustness.n_winsorised, 'gene')}")
    text = " and ".join(steps).capitalize() + "."
    if robustness.failed:
        text += f" Failed, and of little weight: {robustness.failed}."
    return [fill(text, 100)]


def describe_dependence(account: Account) -> list[str]:
    """What was found and done about dependent samples, and how many they are worth."""
    dependence = account.dependence
    if dependence is None:
        return [] if account.factors is None else ["Took the samples to be independent."]
    beyond_groups = " beyond their groups" if account.history.groups else ""
    sentences = []
    if dependence.verdict == "none":
        sentences.append(f"Found no dependence among the samples{beyond_groups}.")
    if dependence.verdict == "untested":
        sentences.append(
            f"Found no dependence{beyond_groups} along the samples' order or positions. The genes "
            "are too few, or the samples too many, to look for other kinds."
        )
    if dependence.decorrelated_by is not None:
        sentences.append(f"Decorrelated the samples by {dependence.decorrelated_by}.")
    if dependence.verdict == "remaining":
        sentences.append("The samples seem to be dependent in a way that these genes cannot mend.")

    n_samples = sum(account.sample_sizes)
    if dependence.effective_samples < 0.95 * n_samples:
        about = "at most about" if dependence.verdict == "remaining" else "about"
        sentences.append(
            f"To a marginal correlation, the {n_samples:,} samples are worth {about} "
            f"{dependence.effective_samples:,} independent ones."
        )
        if dependence.verdict == "removed":
            sentences.append("The fit can use them all.")
    if is_costly(account):
        sentences.append("With so few genes for each sample, decorrelating also costs true edges.")
    return [fill(" ".join(sentences), 100)]


def is_costly(account: Account) -> bool:
    """Whether the genes were so few that their own network passed for the samples' dependence."""
    if account.dependence is None or account.dependence.n_genes is None:
        return False
    return account.dependence.n_genes < _AMPLE_GENES * sum(account.sample_sizes)


def describe_factors(account: Account) -> list[str]:
    factors = account.factors
    if factors is None:
        return []
    if factors.unadjusted:
        text = (
            "So few genes cannot tell a latent factor from their own network, so the fit adjusted "
            "for none: an edge is a dependence given these genes alone, and may stand in for an "
            "unmeasured one. To adjust for broad patterns all the same, pass "
            f"`factors={factors.unadjusted}`."
        )
        return [fill(text, 100)]
    comes_after = account.is_decorrelated or account.states is not None
    if not factors.count and comes_after:
        return ["That left no latent factor to adjust for."]
    if not factors.count:
        return ["Adjusted for no latent factor."]
    after = " after that" if comes_after else ""
    variance = (
        "the variance that the covariates leave" if account.history.covariates else "the variance"
    )
    return [
        f"Adjusted for {counted(factors.count, 'latent factor')}{after}, with {factors.share:.0%} "
        f"of {variance}."
    ]


def describe_prior(graph: nx.Graph) -> list[str]:
    """How much of the prior matched, and how much it helped."""
    prior = account_of(graph).prior
    if prior is None:
        return []
    text = (
        f"Of the prior's {counted(prior.n_pairs, 'pair')}, {prior.n_matched:,} are among the "
        "analysed genes"
    )
    if prior.n_offered is not None and prior.n_offered < prior.n_matched:
        text += f", and the regressions have room for {prior.n_offered:,} of those at most"
    text += (
        f". In pilot splits it gave {prior.gain:g} times the yield of the better control (no "
        f"prior, or a shuffled one), so it was {'used' if prior.is_used else 'set aside'}."
    )
    if n_edges := graph.number_of_edges():
        n_listed = sum(bool(is_listed) for *_, is_listed in graph.edges(data="in_prior"))
        text += f" It has {n_listed:,} of the {counted(n_edges, 'edge')}."
    return [fill(text, 100)]


def describe_strengths(account: Account) -> list[str]:
    """A caveat, if the partial correlations could not be corrected for measurement error."""
    if account.strengths_of != "measured values":
        return []
    cause = "their coarseness" if account.n_ordinal else "counting noise"
    return [f"Partial correlations are those of the measured values, so {cause} weakens them."]
