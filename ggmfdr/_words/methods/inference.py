"""The methods paragraph on the fit itself, step by step."""

from collections.abc import Iterator

from ggmfdr._account import Account, Splitting
from ggmfdr._base import METHODS, counted

_PENALTIES = {
    "cv": "the lasso (penalty at the minimum of 10-fold cross-validation)",
    "cv1se": "the lasso (penalty by 10-fold cross-validation and the one-standard-error rule)",
    "scaled": "the scaled lasso",
}
_NO_THEOREM = "its error control rests on simulation, not on a theorem"


def describe_inference(account: Account) -> Iterator[str]:
    splitting = account.splitting
    if splitting is None:
        yield _baseline(account)
        return
    if account.rules.name != "current":
        yield f"The rules of ggmfdr {account.rules.name} were used."
    yield from _observation_model(account)
    yield from _dependence(account)
    yield from _factors(account)
    yield from _prior(account)
    if account.conditions is None:
        yield from _network(account, splitting)
    else:
        yield from _difference(account, splitting)
    if account.history.assays and account.has_learned_ranking:
        yield "Pairs between assays were selected apart from those within an assay, each kind at q."
    yield _strengths(account)


def _baseline(account: Account) -> str:
    if account.method == "glasso":
        return (
            "Edges are the non-zero entries of the precision matrix of the cross-validated "
            f"graphical lasso (penalty {account.alpha:.4g}), which controls no error rate."
        )
    if account.method in ("gfc", "gfc-scaled"):
        lasso = "the lasso" if account.method == "gfc" else "the scaled lasso"
        return (
            "Pairs were tested by GFC (Liu 2013), from the residuals of each gene's regression on "
            f"all others by {lasso}. Its error control is asymptotic."
        )
    procedure = "Benjamini-Hochberg" if account.method == "bh" else "Benjamini-Yekutieli"
    return (
        "Each pair's partial correlation, given all other genes, was tested against the "
        f"{account.distribution} distribution, and the p-values were adjusted by the {procedure} "
        "procedure."
    )


def _observation_model(account: Account) -> Iterator[str]:
    within = "" if account.conditions is None else " within each condition"
    if not account.counts:
        yield f"Each gene was standardised{within}."
        return
    sizes = "as given" if account.history.library_sizes else "the sum of its counts"
    yield (
        f"Raw counts were modelled{within} as Poisson log-normal, given each sample's library size "
        f"({sizes}), and the network is that of their log rates."
    )
    if account.depths_redrawn:
        yield (
            "As the analysed genes made up much of each library, the library sizes were redrawn "
            "from their posterior."
        )
    yield (
        "Each count was replaced by a standardised score that is nearly linear in its log rate, "
        "and the log library size was a covariate."
    )


def _dependence(account: Account) -> Iterator[str]:
    dependence = account.dependence
    if dependence is None:
        units = "groups" if account.history.groups else "samples"
        yield f"The {units} were taken to be independent."
        return
    samples = "The samples" if account.conditions is None else "Each condition's samples"
    worth = counted(dependence.effective_samples, "independent sample")
    if dependence.verdict == "none":
        yield f"{samples} were tested for dependence, and none was found."
    elif dependence.verdict == "untested":
        yield (
            f"{samples} were tested for dependence along their order or positions only, and none "
            "was found."
        )
    elif dependence.verdict == "removed":
        if account.conditions is not None:
            samples = "Each condition was tested for dependence; where there was any, its samples"
        yield (
            f"{samples} were decorrelated by {dependence.decorrelated_by} (generalised least "
            f"squares); as given, they were worth about {worth} to a marginal correlation."
        )
    elif dependence.decorrelated_by is not None:
        yield (
            f"{samples} were decorrelated by {dependence.decorrelated_by}, but dependence among "
            f"them remained; as given, they were worth at most about {worth}."
        )
    else:
        yield (
            f"{samples} were found to be dependent, and the genes were too few to decorrelate "
            f"them; they are worth at most about {worth}."
        )


def _factors(account: Account) -> Iterator[str]:
    factors = account.factors
    if factors is None:
        return
    if factors.unadjusted:
        yield "The genes were too few to tell latent factors from their network, so none was used."
    elif not factors.count and factors.is_estimated:
        yield "Latent factors were sought among the principal components, and none was found."
    elif not factors.count:
        yield "No latent factor was adjusted for."
    else:
        yield (
            f"Every regression was adjusted for {counted(factors.count, 'latent factor')}, scored "
            "without the gene being regressed. They started as the leading principal components "
            f"({factors.share:.0%} of the variance), and were reweighted in each first half."
        )
        if factors.is_estimated:
            yield "Their number was chosen by the prediction of held-out samples."


def _prior(account: Account) -> Iterator[str]:
    prior = account.prior
    if prior is None:
        return
    name = "" if prior.name == "given" else f" ({prior.name})"
    yield (
        f"A prior{name} listed {counted(prior.n_pairs, 'pair')}, which matched "
        f"{prior.n_matched:,} among the analysed genes."
    )
    trial = "Pilot splits with it, without it and with its genes shuffled"
    if not prior.is_used:
        yield f"{trial} showed no gain, so it was set aside."
        return
    yield f"{trial} showed a gain (a factor of {prior.gain:g}), so it was used."
    pairs = "Its pairs"
    if prior.n_offered is not None and prior.n_offered < prior.n_matched:
        pairs = f"Only each gene's best pairs in it were kept ({prior.n_offered:,} in all). These"
    yield (
        f"{pairs} joined the refits, as far as the degrees of freedom allowed, and their weight in "
        "the ranking was learned from the data."
    )


def _network(account: Account, splitting: Splitting) -> Iterator[str]:
    method = str(account.method)
    yield f"The method was {METHODS[method]} ({method.upper()}; Dai, Lin, Xing and Liu 2023)."
    yield _halves("The samples were", splitting)
    yield (
        f"Each gene was regressed on all others by {_PENALTIES[str(splitting.tuning)]} in one "
        f"half, and on the chosen genes by {_refit(account)} in the other; its neighbours were "
        f"selected by the “{splitting.mirror}” mirror statistic at a level of q/2."
    )
    if method == "ds":
        yield "Neighbourhoods were joined by the OR rule."
    elif splitting.aggregation == "node":
        yield (
            "Each gene's selections were aggregated over the splits by their inclusion rates, and "
            "the neighbourhoods were joined by the OR rule."
        )
    else:
        yield (
            "Each split's neighbourhoods were joined by the OR rule, and the splits' graphs were "
            "aggregated by their edges' inclusion rates at a level of q."
        )
    if not splitting.guard:
        yield "The guard, ggmfdr's graph-wide check of the edges, was off."
        return
    ranking = "by a fixed formula"
    if account.has_learned_ranking:
        ranking = "by a model that was learned from the other pairs (cross-fitting)"
    yield (
        "An edge was kept only if it also passed the guard, a graph-wide cutoff at a level of q. "
        "For that, each gene was refitted on the genes that it chose and those that chose it, and "
        f"each pair got a mirror statistic {ranking}."
    )
    yield _cutoff(splitting)
    yield f"The guard is ggmfdr's extension of the published procedure; {_NO_THEOREM}."


def _difference(account: Account, splitting: Splitting) -> Iterator[str]:
    yield _halves("Each condition was", splitting)
    yield (
        "The scaled lasso proposed neighbours in the first halves, and each gene was refitted on "
        f"those of both conditions in all four halves, by {_refit(account)}."
    )
    if account.counts:
        yield "Those refits also adjusted for a score that absorbs errors in the library sizes."
    yield "Pairs were selected at a level of q by a mirror statistic of the halves' differences."
    yield _cutoff(splitting)
    if account.p_value is not None:
        yield (
            "Rewired genes were selected at the same level by the sums of their pairs' statistics. "
            "Whether the networks differ at all was tested by the sum over all pairs, together "
            "with the genes' smallest q-value."
        )
    if account.p_value is not None and account.is_decorrelated:
        yield "That test was repeated on the samples as given, and the larger p-value counted."
    yield (
        "This is ggmfdr's extension of data splitting (Dai, Lin, Xing and Liu 2023); "
        f"{_NO_THEOREM}."
    )


def _halves(subject: str, splitting: Splitting) -> str:
    times = "once" if splitting.n_splits == 1 else f"{splitting.n_splits:,} times"
    blocks = ", each made of fixed blocks of samples," if splitting.from_blocks else ""
    return f"{subject} split into random halves{blocks} {times} (seed {splitting.seed})."


def _refit(account: Account) -> str:
    if account.counts:
        return "errors-in-variables regression (which allows for the counts' noise)"
    return "least squares"


def _cutoff(splitting: Splitting) -> str:
    ranked = "that statistic" if splitting.n_splits == 1 else "its mean over the splits"
    return (
        f"Pairs were ranked by {ranked}, and the false ones above the cutoff were estimated from "
        "the negative statistics, as in the knockoff+ filter (Barber and Candès 2015)."
    )


def _strengths(account: Account) -> str:
    if not account.has_shrunk_strengths:
        return (
            "The partial correlations shown are means over the second halves in which a pair was "
            "proposed, so selection overstates them."
        )
    text = (
        "The partial correlations shown were refitted on all samples, given the two genes' other "
        "neighbours, and shrunk for their selection by empirical Bayes."
    )
    if account.strengths_of == "measured values":
        text += " They are those of the measured values, with their noise."
    return text
