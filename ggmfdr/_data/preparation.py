"""From a table as it was read to the matrix that an estimator is given."""

from collections.abc import Callable, Iterable
from dataclasses import astuple, dataclass, replace
from numbers import Integral, Real

import numpy as np
import pandas as pd
from scipy import sparse

from ggmfdr._base import (
    MISSING,
    TRANSFORMS,
    InputError,
    check_choice,
    counted,
    listening,
    listing,
    naming_own_keywords,
    silenced,
    warn,
)
from ggmfdr._data import transforms
from ggmfdr._data.aliases import TableLike
from ggmfdr._data.assay_scales import naming_assay, scaled_assay, warn_of_shallow_assay
from ggmfdr._data.assays import assays_of, side_by_side, with_all_assays
from ggmfdr._data.background import with_other_genes
from ggmfdr._data.frames import as_frame
from ggmfdr._data.gene_statistics import detections, gaps_as_zeros, library_sizes_of, total, varies
from ggmfdr._data.most_variable import keep_most_variable
from ggmfdr._data.names import GeneIndex, is_mask, masked_genes, match_report
from ggmfdr._data.raw_counts import study_of, with_raw_counts
from ggmfdr._data.scale import (
    holds_counts,
    looks_like_counts,
    models_counts,
    warn_of_scaled_zeros,
    warn_of_second_log,
    warn_of_transformed_counts,
)
from ggmfdr._data.study import (
    Study,
    condition_masks,
    dense,
    history_of,
    keep_genes,
    keep_samples,
    recorded,
    with_cautions,
    with_note,
)
from ggmfdr._data.sums import proportions_as_amounts, with_sums_recorded
from ggmfdr._data.validate import as_study, refuse_infinite, refuse_missing

_FEW_GAPS = 0.01  # a share of imputed values that is warned of, but leaves the FDR in no doubt
_DESCRIPTIONS = {
    "log": "Transformed to log2(x + 1).",
    "logcpm": "Transformed to log2(counts per million + 1), with library sizes from all genes.",
    "rank": "Transformed each gene to rank-based normal scores.",
}


@naming_own_keywords
def prepare(
    data: TableLike,
    *,
    top: int | None = None,
    genes: Iterable[object] | None = None,
    min_detected: float | None = None,
    missing: str = "refuse",
    transform: str | None = None,
    counts: bool | str = False,
    layer: str | None = None,
    robust: bool = True,
) -> pd.DataFrame:
    """Choose genes, settle missing values and transform, ready for an estimator.

    The estimator's `fit` then gives what `ggmfdr.infer` gives with the same options.
    Constant genes are always left out. Sparse data are made dense only after the genes are chosen.

    Parameters
    ----------
    data : DataFrame, array, sparse array, AnnData or Expression
        Of shape (n_samples, n_genes). It is not changed.
    top : int, optional
        Keep this many genes, those that vary most after a log transform, if there is one.
    genes : list of names, boolean mask, or str, optional
        Keep only these, by name or by symbol. For an array, names are column numbers. A str names
        a boolean column of the genes' annotations, such as "highly_variable" in an AnnData.
    min_detected : int or float, optional
        Keep the genes that are non-zero in at least this number (an int) or share (a float up
        to 1) of the samples.
    missing : {"refuse", "drop-genes", "drop-samples", "impute"}, default "refuse"
        "impute" fills in the gene's mean, after the transform. Only the chosen genes count.
    transform : {"none", "log", "logcpm", "rank"}, optional
        log2(x + 1), of proportions in units of the smallest; log2(counts per million + 1), with
        library sizes from all genes; or rank-based normal scores.
    counts : bool or "auto", default False
        Pass "auto", the default of `ggmfdr.infer`, for raw counts that stay untransformed. `top`
        then ranks genes by their logs at a common depth, and not by the counts' variance, which
        favours abundant genes. "auto" also returns the raw counts in place of normalised logs of
        shallow ones. With False the logs are returned, and bring those counts to the fit.
    layer : str, optional
        The layer of an AnnData, or "raw" or "X".
    robust : bool, default True
        `top` ranks the genes without any samples that seem to have failed. They stay in the table.

    Returns
    -------
    DataFrame
        Finite floats, with samples and genes in their original order. ``attrs["notes"]`` lists
        what the filters did; any other loss raises a warning. Until it is changed, the frame
        also carries its history, the library sizes and the other genes to an estimator.

    Examples
    --------
    >>> counts = pd.DataFrame({"a": [1, 3, 7], "b": [0, 15, 1], "c": [3, 3, 7]})
    >>> prepare(counts, top=2, transform="log")
         a    b
    0  1.0  0.0
    1  2.0  4.0
    2  3.0  1.0
    """
    preparation = Preparation(top, min_detected, missing, transform)
    with listening() as heard:
        study = study_of(data, layer, preparation.seeks_counts(counts))
        if genes is not None and (isinstance(genes, str) or is_mask(genes)):
            genes = masked_genes(study, genes)
        prepared = preparation.apply(
            study, genes, counts, keeps_background=True, robust=robust, minds_sums=True
        )
    prepared = with_cautions(prepared, heard)
    was_read_before = isinstance(data, Study | pd.DataFrame)  # and has shown its own notes
    with silenced():
        n_shown = len(as_study(data).notes) if was_read_before else 0
    notes = prepared.notes[n_shown:]
    if counts is not False or transform is not None:
        return as_frame(prepared, notes)

    if top is not None and top < len(study.genes) and holds_counts(study):
        warn(
            "`top=` ranked these raw counts by their variance, which favours abundant genes. To "
            "choose the genes that `ggmfdr.infer` would, pass `counts='auto'`.",
            lasting=False,
        )
    with silenced():
        sought = study_of(data, layer, seeks_counts=True)
    if history_of(sought).counts_recovered == history_of(study).counts_recovered:
        return as_frame(prepared, notes)
    return as_frame(prepared, notes, raw_counts=_with_genes_of(prepared, sought))


def _with_genes_of(prepared: Study, counts: Study) -> Study:
    """The raw `counts` of the genes that were chosen from their normalised values."""
    if counts.library_sizes is None:
        counts = replace(counts, library_sizes=library_sizes_of(counts.values))
    study = keep_genes(counts, counts.genes.isin(prepared.genes))
    study = with_other_genes(study, counts, None)
    return recorded(with_cautions(study, prepared.cautions), **dict(prepared.history))


@dataclass(frozen=True)
class Preparation:
    """The options of `prepare`, checked before any file is read."""

    top: int | None = None
    min_detected: float | None = None
    missing: str = "refuse"
    transform: str | None = None

    def __post_init__(self) -> None:
        top, min_detected, missing, transform = astuple(self)
        check_choice("missing", missing, MISSING)
        check_choice("transform", transform, (*TRANSFORMS, None))
        if top is not None and (
            isinstance(top, bool) or not isinstance(top, Integral) or int(top) < 1
        ):
            raise InputError(f"top must be a whole number of genes, 1 or more, not {top!r}.")
        is_count = isinstance(min_detected, Integral) and int(min_detected) >= 0
        is_share = isinstance(min_detected, Real) and 0 <= float(min_detected) <= 1
        if not (min_detected is None or is_count or is_share):
            raise InputError(
                "min_detected must be a whole number of samples or a share between 0 and 1, "
                f"not {min_detected!r}."
            )

    def seeks_counts(self, counts: bool | str) -> bool:
        """Whether raw counts are to replace the normalised values that were made from them."""
        return counts == "auto" and self.transform is None

    def apply(
        self,
        study: Study,
        genes: Iterable[object] | None,
        counts: bool | str,
        *,
        keeps_background: bool = False,
        robust: bool = False,
        minds_sums: bool = False,
    ) -> Study:
        given = study
        if minds_sums and self.transform == "log" and not assays_of(study):
            study = proportions_as_amounts(study)
        choose = self._chosen_by_assay if assays_of(study) else self._chosen
        study = choose(study, genes, counts, keeps_background, robust)
        if minds_sums and (self.transform or assays_of(study)):  # or else the fit sees the ties
            study = with_sums_recorded(study, given)
        as_ranks = self.transform == "rank"
        if sparse.issparse(study.values) and not as_ranks and np.isfinite(study.values.data).all():
            return study
        return _completed(replace(study, values=dense(study.values)), self.missing, as_ranks)

    def _chosen(
        self,
        study: Study,
        genes: Iterable[object] | None,
        counts: bool | str,
        keeps_background: bool,
        robust: bool,
    ) -> Study:
        """The steps that choose genes and take logs."""
        top, min_detected, missing, transform = astuple(self)
        study = with_raw_counts(study) if self.seeks_counts(counts) else study
        modelled = models_counts(study, counts, transform)
        shown = {"min_detected": min_detected, "top": top, "transform": transform}
        study = recorded(study, **shown, missing=None if missing == "refuse" else missing)
        is_counts = modelled or looks_like_counts(study.values)
        # Untransformed whole numbers may also be intensities, which have no library sizes.
        is_sure = modelled or transform is not None or holds_counts(study)
        needs_sizes = study.library_sizes is None or transform == "logcpm"
        if is_counts and is_sure and needs_sizes:
            study = replace(study, library_sizes=library_sizes_of(study.values))
        if not (modelled and sparse.issparse(study.values)):
            study = replace(study, values=study.values.astype(float, copy=False))
        whole = study
        if genes is not None:
            study = _keep_listed(study, genes)
        refuse_infinite(study)
        if min_detected is not None:
            study = _keep_detected(study, min_detected)
        if missing == "drop-genes":
            study = _drop_incomplete_genes(study)
        if transform in ("log", "logcpm"):
            study = _take_logs(study, whole, transform)
        study = _drop_constant(study)
        if top is not None:
            # Normal scores give every gene the same variance, so the choice comes first.
            ranks_counts = is_counts and transform == "rank"
            study = keep_most_variable(study, top, modelled, ranks_counts, robust)
        if is_counts and transform not in (None, "none"):
            means = total(whole.values, gaps_as_zeros) / len(whole.samples)
            kept = whole.genes.isin(study.genes)
            warn_of_transformed_counts(means[kept], np.asarray(whole.library_sizes), str(transform))
        if keeps_background:
            study = with_other_genes(study, whole, transform)
        return study

    def _chosen_by_assay(
        self,
        study: Study,
        genes: Iterable[object] | None,
        counts: bool | str,
        keeps_background: bool,
        robust: bool,
    ) -> Study:
        """The same for each assay on its own."""
        if counts is True:
            raise InputError(
                "`counts=True` models one library size for each sample, and each assay has its "
                "own. Leave it out: counts then become log counts per million."
            )
        study = with_all_assays(study, self.missing)
        listed = study if genes is None else _keep_listed(study, genes)
        notes = list(listed.notes)
        blocks = []
        scales = []
        kept: list[object] = []
        for name, own in assays_of(study).items():
            with naming_assay(name):
                raw = replace(keep_genes(study, own), notes=(), history=())
                assay, scale = scaled_assay(raw, self.transform)
                blocks.append(assay.values)
                if not (wanted := assay.genes.isin(listed.genes)).any():
                    warn("None of its genes is among `genes=`, so it is left out.")
                    continue
                filters = replace(self, transform=None)
                assay = filters._chosen(keep_genes(assay, wanted), None, False, False, robust)
                if scale != "none" and looks_like_counts(raw.values):
                    warn_of_shallow_assay(keep_genes(raw, raw.genes.isin(assay.genes)))
            notes += [f"Assay {name}: {note}" for note in assay.notes]
            kept = [*kept, *assay.genes]
            history = assay.history
            scales.append(f"{name}: {scale}")
        whole = replace(listed, values=side_by_side(blocks), annotations=study.annotations)
        ranks = "rank" if self.transform == "rank" else None
        study = replace(keep_genes(whole, whole.genes.isin(kept)), notes=tuple(notes))
        study = recorded(study, **dict(history), transform=[*scales, *filter(None, [ranks])])
        return with_other_genes(study, whole, ranks) if keeps_background else study


def _completed(study: Study, missing: str, as_ranks: bool) -> Study:
    """The steps that need dense values."""
    if missing == "refuse":
        refuse_missing(study)
    if missing == "drop-samples":
        study = _drop_constant(_drop_incomplete_samples(study))
    if as_ranks:
        scores = _within_conditions(transforms.normal_scores, study)
        study = with_note(replace(study, values=scores), _DESCRIPTIONS["rank"])
    if missing == "impute":
        study = _impute(study)
    # One memory order, so that results do not depend on which way round the file was.
    return replace(study, values=np.array(study.values, order="C"))


def _count(mask: np.ndarray, noun: str) -> str:
    return counted(int(mask.sum()), noun)


def _keep_listed(study: Study, genes: Iterable[object]) -> Study:
    if not isinstance(genes, Iterable):
        raise InputError("genes must be a list of names. For a file, use ggmfdr.io.read_genes.")
    wanted = dict.fromkeys(map(str, genes))
    found = GeneIndex(study.annotations).find(wanted)
    is_found = {name: name in found for name in wanted}
    report, _ = match_report(is_found, "listed gene", "the table", study.genes)
    if len(found) < len(wanted):
        warn(report)
    kept = np.isin(np.arange(len(study.genes)), [row for rows in found.values() for row in rows])
    note = f"Kept {_count(kept, 'listed gene')} of {len(kept):,}."
    return recorded(with_note(keep_genes(study, kept), note), listed_genes=len(wanted))


def _keep_detected(study: Study, threshold: float) -> Study:
    samples = len(study.samples)
    needed = threshold if isinstance(threshold, Integral) else np.ceil(threshold * samples - 1e-9)
    warn_of_scaled_zeros(study)
    kept = detections(study.values) >= needed
    rule = f"non-zero in at least {int(needed):,} of the {samples:,} samples"
    if not kept.any():
        raise InputError(f"No gene is {rule}. Lower `min_detected=`.")
    note = f"Kept {_count(kept, 'gene')} of {len(kept):,} as {rule}."
    return with_note(keep_genes(study, kept), note)


def _take_logs(study: Study, whole: Study, transform: str) -> Study:
    used = whole if transform == "logcpm" else study
    if (negative := total(used.values, lambda x: x < 0) > 0).any():
        raise InputError(
            f"`transform={transform!r}` cannot take the negative values in "
            f"{listing(used.genes[negative])}. The data may be logs or scaled already: use "
            "`transform='none'` or `transform='rank'`."
        )
    warn_of_second_log(study, transform)
    if transform == "log":
        values = transforms.log(study.values)
    else:
        refuse_infinite(whole)
        sizes = library_sizes_of(whole.values)
        if not sizes.all():
            raise InputError(
                f"Counts per million are undefined for {_count(sizes == 0, 'sample')} without "
                f"any counts: {listing(study.samples[sizes == 0])}. Remove them from the table."
            )
        values = transforms.log_cpm(study.values, sizes)
    return with_note(replace(study, values=values), _DESCRIPTIONS[transform])


def _drop_constant(study: Study) -> Study:
    kept = varies(study.values)
    if not kept.any():
        raise InputError(
            f"No gene varies across the {counted(len(study.samples), 'sample')}. "
            "Check that samples are in rows, and that the filters leave enough."
        )
    if kept.all():
        return study
    warn(f"Left out {_count(~kept, 'constant gene')}: {listing(study.genes[~kept], 10)}.")
    n_constant = (history_of(study).constant_genes or 0) + np.sum(~kept)
    return recorded(keep_genes(study, kept), constant_genes=n_constant)


def _drop_incomplete_genes(study: Study) -> Study:
    gaps = total(study.values, np.isnan) > 0
    if gaps.all():
        raise InputError(
            "Every gene has a missing value. Try `missing='drop-samples'` or 'impute'."
        )
    if gaps.any():
        warn(f"Left out {_count(gaps, 'gene')} with missing values: {listing(study.genes[gaps])}.")
    return keep_genes(study, ~gaps)


def _drop_incomplete_samples(study: Study) -> Study:
    gaps = np.isnan(study.values).any(axis=1)
    if (~gaps).sum() < 2:
        raise InputError(
            "Fewer than two samples have no missing value. Try `missing='drop-genes'` or 'impute'."
        )
    if gaps.any():
        names = listing(study.samples[gaps])
        warn(f"Left out {_count(gaps, 'sample')} with missing values: {names}.")
    return keep_samples(study, ~gaps)


def _impute(study: Study) -> Study:
    gaps = np.isnan(study.values)
    if not gaps.any():
        return study
    if (empty := gaps.all(axis=1)).any():
        warn(f"Left out {_count(empty, 'sample')} without values: {listing(study.samples[empty])}.")
        return _impute(keep_samples(study, ~empty))
    worst = gaps.mean(axis=0)
    warn(
        f"Filled in {_count(gaps, 'missing value')} in {_count(worst > 0, 'gene')} with the gene's "
        f"mean ({study.genes[worst.argmax()]} lacks the most, {worst.max():.0%}). Imputed values "
        "are not measurements, and many of them can put the false discovery rate above its target.",
        doubt="missing values were filled in" if gaps.mean() > _FEW_GAPS else "",
    )
    return replace(study, values=_within_conditions(_with_means, study))


def _with_means(values: np.ndarray) -> np.ndarray:
    """A gene with no value at all becomes a constant."""
    gaps = np.isnan(values)
    return np.where(gaps, np.nansum(values, axis=0) / np.maximum((~gaps).sum(axis=0), 1), values)


def _within_conditions(step: Callable[[np.ndarray], np.ndarray], study: Study) -> np.ndarray:
    """Across two conditions, a step would turn a difference in means into one in correlations."""
    if study.second is None:
        return step(study.values)
    values = np.empty(study.values.shape)
    for own in condition_masks(study):
        values[own] = step(study.values[own])
    return values
