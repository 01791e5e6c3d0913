"""What differs between the releases whose results can still be asked for.

`rules="0.2"` asks for those of 0.2.0, and a checkpoint of 0.1.0 or 0.2.0 for its own. No other file
asks which release it is: it asks these fields.
"""

from dataclasses import dataclass, replace


@dataclass(frozen=True, kw_only=True)
class Rules:
    name: str  # as the option `rules` spells it

    # What the defaults do.
    screens_genes: bool  # leave out the rare ones, and refuse linearly dependent ones
    minds_sums: bool  # refuses totals and few proportions, and takes fitting logs of many
    models_counts: bool
    models_levels: bool  # of ratings and binary values
    seeks_raw_counts: bool  # behind normalised logs; and tells counts from large intensities
    knows_empty_cells: bool  # leaves them out, and takes no cells of other depths for duplicates
    ties_copied_assays: bool  # samples that share one assay's values stay in one half
    finds_states: bool  # the cells' types and states, as part of the count model
    is_robust: bool  # weighs the samples by their noise, and winsorises wild values
    chooses_robustly: bool  # ranks the genes' variances without the failed samples
    decorrelates: bool
    finds_factors: bool
    spares_small_panels: bool  # which get no latent factor
    tells_modules_from_factors: bool  # by the genes' correlations, and not by loadings alone

    # How the pairs are weighed.
    draws_from_blocks: bool  # if the samples are very many
    learns_ranking: bool  # and measures the inflation factor; priors and assays need that
    refits_strengths: bool  # on all samples, and shrinks them

    # Which groups of genes are modules.
    tests_modules_by_density: bool  # a small dense group is one, and a chance tree is not


CURRENT = Rules(
    name="current",
    screens_genes=True,
    minds_sums=True,
    models_counts=True,
    models_levels=True,
    seeks_raw_counts=True,
    knows_empty_cells=True,
    ties_copied_assays=True,
    finds_states=True,
    is_robust=True,
    chooses_robustly=True,
    decorrelates=True,
    finds_factors=True,
    spares_small_panels=True,
    tells_modules_from_factors=True,
    draws_from_blocks=True,
    learns_ranking=True,
    refits_strengths=True,
    tests_modules_by_density=True,
)
# A run that 0.3.0 began goes on by today's method, but must keep its samples and its scores.
RESUMED_0_3 = replace(
    CURRENT,
    minds_sums=False,
    models_levels=False,
    knows_empty_cells=False,
    ties_copied_assays=False,
    chooses_robustly=False,
)
RELEASE_0_2 = Rules(
    name="0.2",
    screens_genes=True,
    minds_sums=False,
    models_counts=True,
    models_levels=False,
    seeks_raw_counts=False,
    knows_empty_cells=False,
    ties_copied_assays=False,
    finds_states=False,
    is_robust=False,
    chooses_robustly=False,
    decorrelates=False,
    finds_factors=True,
    spares_small_panels=False,
    tells_modules_from_factors=False,
    draws_from_blocks=False,
    learns_ranking=False,
    refits_strengths=False,
    tests_modules_by_density=False,
)
RELEASE_0_1 = replace(RELEASE_0_2, screens_genes=False, models_counts=False, finds_factors=False)
