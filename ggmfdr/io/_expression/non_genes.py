"""What stands among the genes and is none: counters' summaries, totals, decoys and controls."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from ggmfdr._base import INDIVIDUAL, counted, listing, warn, words
from ggmfdr._data import Study, keep_genes, with_note
from ggmfdr.io._tables import SUMMARY, those_like

# R puts an X before a name that starts with an underscore, and numbers the repeats of a name.
COUNTER_SUMMARY = (
    r"(?:N_(?:unmapped|multimapping|noFeature|ambiguous)|UN(?:MAPPED|GROUPED|INTEGRATED)"
    r"|(?:X?__)?(?:no_feature|ambiguous|too_low_aQual|not_aligned|alignment_not_unique)"
    r"|Unassigned_\w+)\.{0,3}\d*"
)
_DECOY = r"(?:REV__|CON__|DECOY_|Cont_[A-Z]\d|(?:rev|contam|decoy)_(?:sp|tr)\|).*"
_SPIKE_IN = r"ERCC[-.]\d{5}"
_PROBE = r"AFFX[-.].*"
_FLAG = re.compile(r"(is |potential )?(reverse|decoy|contaminant)|only identified by site")
_TRAIT = (
    r"(?i:age|sex|gender|batch|group|condition|treatment|(?:body.?)?weight|bmi|dose|stage|grade"
    rf"|(?:{INDIVIDUAL}|replicate|plate|lane|tissue|cluster|class|label|genotype|diagnosis"
    r"|cell.?type|time.?point)(?:.?id)?"
    r"|(?:tumou?r.?)?purity|pmi|survival|os.?(?:time|days|months)|size.?factors?"
    r"|n.?(?:genes|counts?|features?|umi)(?:[_.].*)?|(?:percent|pct)[_.].*)|RIN"
)


def is_flag(heading: str) -> bool:
    """Whether a column with this heading marks the rows that are no true proteins."""
    return bool(_FLAG.fullmatch(words(heading)))


def without_non_genes(study: Study, source: object, requested: Collection[str] = ()) -> Study:
    """The study of the genes alone. `requested` names the variables that the user has asked for."""
    kinds = "|".join([_DECOY, COUNTER_SUMMARY, SUMMARY, _SPIKE_IN, _PROBE, _TRAIT])
    names = those_like(kinds, study.genes.tolist())
    asked = set(requested)

    def like(pattern: str) -> list[str]:
        return [name for name in those_like(pattern, names) if name not in asked]

    is_flagged = _flagged(study.annotations) & ~study.genes.isin(asked)
    decoys = is_flagged | study.genes.isin(like(_DECOY))
    if decoys.any():
        note = f"Left out as decoys or contaminants: {listing(study.genes[decoys], 3)}."
        study = with_note(study, note)
    if summaries := like(COUNTER_SUMMARY):
        study = with_note(study, f"Left out the summary rows {listing(summaries)}.")
    if totals := like(SUMMARY):
        warn(f"{source}: left out {listing(map(repr, totals))}, as a summary of the genes.")
    if controls := like(_SPIKE_IN):
        warn(
            f"{source}: left out {counted(len(controls), 'spike-in')}: "
            f"{listing(controls, 3)}. To keep any, list them among `genes=`."
        )
    if probes := like(_PROBE):  # some of them measure housekeeping genes
        study = with_note(study, f"Kept the array's control probes: {listing(probes, 2)}.")
    if (len(study.genes) >= 20 or study.genes_in == "rows") and (traits := like(_TRAIT)):
        warn(
            f"{source}: these are read as genes, but may describe samples: {listing(traits)}. "
            "If they do, name them in `adjust=`, or move them to a sample sheet."
        )
    return keep_genes(study, ~(decoys | study.genes.isin([*summaries, *totals, *controls])))


def _flagged(annotations: pd.DataFrame) -> np.ndarray:
    marks = annotations.loc[:, [is_flag(str(heading)) for heading in annotations]].astype(str)
    return np.asarray(marks.isin(["+", "True", "TRUE", "true", "1", "yes"]).any(axis=1))
