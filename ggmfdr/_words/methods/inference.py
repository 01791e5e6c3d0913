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
    yield from _states(account)
    yield from _outliers(account)
    yield from _dependence(account)
    yield from _factors(account)
    yield from _prior(account)
    if account.conditions is None:
        yield from _network(account, splitting)
    else:
        yield from _difference(account, splitting)
    if account.history.assays and account.has_learned_ranking:
        yield "The cutoff was set separately for the pairs between assays and those within one."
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
    if account.n_ordinal:
        yield (
            f"The levels of {counted(account.n_ordinal, 'ordinal or binary variable')} were "
            f"modelled{within} as intervals of latent normal values, and the network is that of "
            "those values. Each level was replaced by the mean of its interval."
        )
    if not account.counts:
        yield f"Each gene was standardised{within}."
        return
    sizes = "as given" if account.history.library_sizes else "its sum over all genes of the table"
    yield (
        f"Raw counts were modelled{within} as Poisson log-normal, given each sample's library size "
        f"({sizes}), and the network is that of their log rates."
    )
    if account.depths_redrawn:
        yield (
            "As the analysed genes made up much of each library, the library sizes were redrawn "
            "from their posterior."
        )
    if account.history.covariates:
        yield "The covariates were part of that model's mean."
    yield (
        "Each count was replaced by a standardised score that is nearly linear in its log rate, "
        "and the log library size was a covariate."
    )


def _states(account: Account) -> Iterator[str]:
    states = account.states
    if states is not None:
        yield (
            "The samples' cell types or states were found by a factor model of the counts of "
            f"{states.n_genes:,} genes ({counted(states.n_dimensions, 'dimension')}; compare "
            "Townes et al. 2019). Each sample's state was drawn from its posterior, and was a "
            "covariate of the log rates and of every regression, so the edges are those within a "
            "type or state. Eigengenes and programs were computed without that adjustment."
        )
    elif account.sought_states:
        yield "Cell types or states that switch genes off were sought, and none was found."


def _outliers(account: Account) -> Iterator[str]:
    robustness = account.robustness
    if robustness is None:
        return
    if not robustness.changed_values:
        sought = "Noisy samples" if account.states else "Noisy samples and wild values"
        yield f"{sought} were sought, and none was found."
    if robustness.n_weighted:
        yield (
            f"The residuals of {counted(robustness.n_weighted, 'sample')} were divided by the "
            "sample's noise (its root mean square over the genes, shrunk towards that of the "
            "median sample)."
        )
    if robustness.n_failed:
        left_out = ", and took no part in the decorrelated fit" if account.is_decorrelated else ""
        yield (
            f"Samples with at least 2.5 times the median noise ({robustness.failed}) were instead "
            f"divided by their noise to the power 1.5{left_out}."
        )
    if robustness.n_winsorised:
        yield (
            f"In {counted(robustness.n_winsorised, 'gene')} with outlying values, those values "
            "were winsorised at 2.5 or more robust standard deviations."
        )


def _dependence(account: Account) -> Iterator[str]:
    dependence = account.dependence
    if dependence is None:
        units = "groups" if account.history.groups else "samples"
        yield f"The {units} were taken to be independent."
        return
    if dependence.verdict == "none":
        yield "The samples were tested for dependence, and none was found."
        return
    if dependence.verdict == "untested":
        yield (
            "No dependence was found along the samples' order or positions; the genes were too "
            "few, or the samples too many, to rule out other kinds."
        )
        return
    samples = (
        "The samples" if account.conditions is None else "In at least one condition, the samples"
    )
    means = dependence.decorrelated_by
    if dependence.verdict == "removed":
        yield f"{samples} were decorrelated by {means} (generalised least squares)."
    elif means is not None:
        yield f"{samples} were decorrelated by {means}, but dependence remained."
    else:
        yield f"{samples} were dependent, and the genes were too few to decorrelate them."
    about = "about" if dependence.verdict == "removed" else "at most about"
    yield (
        f"To a marginal correlation, the {sum(account.sample_sizes):,} samples as given were worth "
        f"{about} {dependence.effective_samples:,} independent ones."
    )


def _factors(account: Account) -> Iterator[str]:
    factors = account.factors
    if factors is None:
        return
    if factors.unadjusted:
        yield "The genes were too few to tell latent factors from their network, so none was used."
    elif not factors.count and factors.is_estimated and (account.is_decorrelated or account.states):
        yield "After that, no latent factor remained to be adjusted for."
    elif not factors.count and factors.is_estimated:
        yield "Latent factors were sought among the principal components, and none was found."
    elif not factors.count:
        yield "No latent factor was adjusted for."
    else:
        pooled = "" if account.conditions is None else " of both conditions together"
        chosen = ", a number chosen by held-out prediction" if factors.is_estimated else ""
        yield (
            f"Every regression was adjusted for {counted(factors.count, 'latent factor')}{chosen}. "
            f"A factor started as a leading principal component{pooled} (in all, "
            f"{factors.share:.0%} of the variance), was reweighted in each first half, and was "
            "scored without the gene being regressed."
        )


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
        yield f"{trial} showed no gain above 5%, so it was set aside."
        return
    yield f"{trial} showed a gain (a factor of {prior.gain:g}), so it was used."
    pairs = "Its pairs"
    if prior.n_offered is not None and prior.n_offered < prior.n_matched:
        pairs = f"Only each gene's best pairs in it were kept ({prior.n_offered:,} in all). These"
    yield (
        f"{pairs} joined the lasso's choices in the refits and the selection, as far as the "
        "degrees of freedom allowed. Their weight in the ranking was learned from the data."
    )
    if account.conditions is None:
        yield "Where the prior gave a sign, that moved the pair's first-half t statistic by 1.5."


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
    yield _cutoff(account, splitting)
    yield "A pair that passed both at a lower q stayed an edge."
    yield f"The guard is ggmfdr's extension of the published procedure; {_NO_THEOREM}."


def _difference(account: Account, splitting: Splitting) -> Iterator[str]:
    yield _halves("Each condition was", splitting)
    yield (
        "The scaled lasso proposed neighbours in the first halves (those above one standard "
        "error), and each gene was refitted on "
        f"those of both conditions in all four halves, by {_refit(account)}."
    )
    if account.counts:
        yield "Those refits also adjusted for a score that absorbs errors in the library sizes."
    yield "Pairs were selected at a level of q by a mirror statistic of the halves' differences."
    yield _cutoff(account, splitting)
    if account.p_value is not None:
        yield (
            "A gene was rewired if the sum of its pairs' statistics passed the same kind of cutoff "
            "at q, or the Benjamini-Hochberg procedure at q/3 over the inflation factor, with the "
            "negated sums as the null. The p-value for any difference between the networks is 1.5 "
            "times that of the sum over all pairs, with negative statistics inflated, or the "
            "genes' smallest q-value if that is less."
        )
    if account.p_value is not None and account.is_decorrelated:
        yield "The sum was also tested on the samples as given, and its larger p-value counted."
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
    if account.n_ordinal:
        return "errors-in-variables regression (on the polychoric and polyserial correlations)"
    return "least squares"


def _cutoff(account: Account, splitting: Splitting) -> str:
    text = (
        "The false pairs above the cutoff were estimated from the number of negative statistics, "
        "as in the knockoff+ filter (Barber and Candès 2015)"
    )
    allowances = []
    if account.has_learned_ranking or splitting.tuning != "cv":
        allowances.append("the sign bias of false pairs")
    if account.n_factors:
        allowances.append("the confounding that the latent factors leave")
    if allowances:
        text += f", times an inflation factor for {' and '.join(allowances)}"
    if splitting.n_splits == 1:
        return f"{text}."
    return (
        f"Pairs were ranked by the mean of that statistic over the splits. {text}; that estimate "
        "was discounted for the gain from averaging."
    )


def _strengths(account: Account) -> str:
    if not account.has_shrunk_strengths:
        return (
            "The partial correlations shown are means over the second halves in which a pair was "
            "proposed, so selection overstates them."
        )
    if account.conditions is None:
        how = (
            "on all samples, given the two genes' neighbours in a looser network (q = 0.2 or more)"
        )
    else:
        how = (
            "on all samples of each condition, given the pairs that 80% of the first ten splits "
            "proposed, and those that differed at q = 0.2"
        )
    text = (
        f"The partial correlations shown were refitted {how}, averaged with a refit that included "
        "each gene's next best pairs, and shrunk for their selection by empirical Bayes."
    )
    if account.strengths_of == "measured values":
        text += " They are those of the measured values, with their noise."
    return text
