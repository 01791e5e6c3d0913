"""From files to the features that explain a response."""

from functools import partial
from pathlib import Path

import pandas as pd
from sklearn.base import BaseEstimator

from ggmfdr import linear
from ggmfdr._base import (
    SELECTORS,
    TABLE_SUFFIXES,
    check_outputs,
    counted,
    refuse_unused,
    warn,
    write_or_divert,
)
from ggmfdr._data import warn_of_scale
from ggmfdr._result import gene_graph
from ggmfdr._workflow.inputs import Inputs
from ggmfdr._workflow.keywords import Files, InputOptions
from ggmfdr._workflow.options import Given
from ggmfdr._workflow.voice import Voice
from ggmfdr.io import write_table


def run_selection(
    files: Files, response: str, output: Path | None, options: Given, voice: Voice
) -> None:
    """The command `select`."""
    inputs = Inputs(files, **options)
    check_outputs([output], inputs.paths, TABLE_SUFFIXES)
    method = str(options.get("method", "mds"))
    selector = _selector(method, options, voice.verbose)
    study = inputs.load(response)
    voice.say(*study.notes)
    warn_of_scale(study)
    if study.response is not None and study.response.min() > 0 and study.response.skew() > 2:
        warn(f"{response} is strongly skewed, which hides effects. Consider its logarithm.")
    features = _feature_table(selector.fit(study, study.response))
    if options.get("gene_annotations") is not None:
        labels = gene_graph(study.annotations, {}).nodes(data="label")
        features["label"] = features.feature.map({str(gene): label for gene, label in labels})
    chosen = features[features.selected].drop(columns="selected")
    voice.say(
        f"Method: {SELECTORS[method]}, q = {selector.q:g}.",
        f"Selected {len(chosen):,} of {counted(len(features), 'feature')} for {response}.",
    )
    if len(chosen):
        voice.say(chosen.to_string(index=False, float_format="{:.3g}".format))
    if output:
        voice.say(f"Wrote {write_or_divert(partial(write_table, features), output)}.")


def _selector(method: str, options: Given, verbose: bool) -> BaseEstimator:
    unused = {
        "ds": ["n_splits"],
        "multisplit": ["guard", "mirror", "estimator"],
        "bh": ["n_splits", "guard", "tuning", "mirror", "memory_limit", "estimator", "group"],
    }
    refuse_unused(options, unused.get(method, ()), f"with `method={method!r}`")
    chosen = {name: options[name] for name in options.keys() - InputOptions.__annotations__}
    chosen.pop("method", None)
    if method == "bh":
        return linear.BHSelector().set_params(q=options.get("q", 0.1))
    if method == "multisplit":
        return linear.MultiSplitBHSelector(verbose=verbose).set_params(**chosen)
    return linear.DataSplittingSelector(method=method, verbose=verbose).set_params(**chosen)


def _feature_table(selector: BaseEstimator) -> pd.DataFrame:
    """All features, the strongest first."""
    table = pd.DataFrame({"feature": selector.feature_names_in_, "selected": selector.support_})
    if hasattr(selector, "p_values_"):
        name = "familywise_p_value" if hasattr(selector, "n_splits") else "p_value"
        return table.assign(**{name: selector.p_values_}).sort_values(name, kind="stable")
    table = table.assign(
        coefficient=selector.coef_,
        inclusion_rate=selector.inclusion_rates_.round(12),
        mirror_statistic=selector.mirror_statistics_.mean(axis=0),
    )
    return table.sort_values(["selected", "inclusion_rate", "mirror_statistic"], ascending=False)
