"""The words for the test that was used. Each completes the sentence "Age was tested by ..."."""

from collections.abc import Sequence

from ggmfdr._base import listing


def of_samples(alike_by: Sequence[str]) -> str:
    """Each sample is a replicate. `alike_by` names the kinds of likeness that were allowed for."""
    if alike_by:
        return f"generalised least squares, as the samples are alike by {listing(alike_by)}"
    return "a linear model of the samples"


def of_groups(
    unit: str, alike_by: Sequence[str], *, by_slopes: bool, is_weighted: bool, has_singles: bool
) -> str:
    """Each group is a replicate; and with `has_singles`, so is each sample that is in none."""
    group = "group" if unit == "groups" else unit
    if by_slopes:
        summaries = f"each {group}'s own slope or difference"
        model = "a test"
        weights = "weights for their precisions"
    else:
        summaries = f"the means for each {group}"
        if has_singles:
            summaries += " and the samples without one"
        model = "a linear model"
        weights = "weights for their sizes"

    if alike_by:
        phrase = f"generalised least squares on {summaries}, as those are alike by "
        phrase += listing(alike_by)
        if is_weighted:
            phrase += f", and again with {weights} instead"
    else:
        phrase = f"{model} of {summaries}"
        if is_weighted:
            phrase += f", with and without {weights}"
    return phrase


def of_each_level(phrases: Sequence[str]) -> str:
    """The levels were tested one at a time, by the tests with these `phrases`."""
    tests = ", or by ".join(dict.fromkeys(phrases))
    return f"{tests}, for each level against the rest with Bonferroni's correction"
