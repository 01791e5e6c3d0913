"""From files to a verdict on FDR control: three tests, and what each cannot see."""

from textwrap import fill

from ggmfdr._data import Study, models_counts
from ggmfdr._evaluation import (
    PlantedCheck,
    flip_check,
    planted_check,
    shuffle_check,
    with_few_groups_as_covariate,
)
from ggmfdr._fit import DataSplittingGraph, GraphEstimator, assumptions_of
from ggmfdr._workflow.inputs import Inputs
from ggmfdr._workflow.keywords import Files, ModelOptions
from ggmfdr._workflow.options import Given, graph_estimator, options_of
from ggmfdr._workflow.voice import Voice

_FEW_EDGES = 5  # times 1/q, in all repeats together: with fewer, a test cannot object


def run_check(files: Files, options: Given, voice: Voice, repeats: int) -> None:
    """Test the FDR control of the fit that `infer` would make with these options."""
    inputs = Inputs(files, **options)
    model = graph_estimator(options, voice.verbose)
    study = inputs.load(assumed=assumptions_of(model)._replace(decorrelate=True))  # keep all genes
    if isinstance(model, DataSplittingGraph):
        study = with_few_groups_as_covariate(study)
    voice.say(*study.notes)
    seed = options_of(ModelOptions, options).get("random_state", 0)

    shuffled = shuffle_check(model, study, repeats=repeats, random_state=seed)
    voice.say("", "Test 1: half of the genes shuffled", str(shuffled))
    objects = model.q is not None and shuffled.share > model.q
    remedy = "Look for replicates (`group=`) or outliers (`transform='rank'`)."
    voice.say(*_verdict(model, objects, sum(shuffled.edges), remedy))
    voice.say(fill(_UNSEEN_BY_SHUFFLING, 100))

    planted = planted_check(model, study, repeats=repeats, random_state=seed)
    voice.say("", "Test 2: a known network planted", str(planted))
    objects = model.q is not None and planted.exceeds(model.q)
    voice.say(*_verdict(model, objects, sum(planted.edges), _remedy(model, study, planted)))
    ranked = study.library_sizes is not None and not planted.counts
    noise = " It cannot see the count noise behind these ranks either." if ranked else ""
    voice.say(fill(_UNSEEN_BY_PLANTING + noise, 100))

    flipped = flip_check(model, study, repeats=repeats, random_state=seed)
    voice.say("", "Test 3: half of the genes sign-flipped, with the samples as alike as they are")
    objects = model.q is not None and flipped.share > model.q
    remedy = "Allow for dependent samples, by data splitting with `decorrelate=True`."
    if assumptions_of(model).decorrelate:
        remedy = "Give the whole table and choose with `top=`, or name replicates (`group=`)."
    voice.say(str(flipped), *_verdict(model, objects, sum(flipped.edges), remedy))
    voice.say(fill(_UNSEEN_BY_FLIPPING, 100))


_UNSEEN_BY_SHUFFLING = (
    "This test cannot see latent factors, dependent samples or count noise: their false edges stay "
    "within a half."
)
_UNSEEN_BY_PLANTING = (
    "This test cannot see outliers, factors or cell types too slight to be found, noise beyond "
    "Poisson's, or a network denser than the planted one."
)
_UNSEEN_BY_FLIPPING = (
    "This test cannot see outliers. With more samples than genes, it also misses any dependence "
    "that does not follow their order or positions: that of unnamed donors, overlapping metacells "
    "and imputed or smoothed cells, which can make most edges false."
)


def _verdict(model: GraphEstimator, objects: bool, n_edges: int, remedy: str) -> list[str]:
    if model.q is None or not n_edges:
        return []
    if objects:
        unguarded = not getattr(model, "guard", True)
        remedy = "Keep the guard on (`guard=True`)." if unguarded else remedy
        return [f"That is above q = {model.q:g}: do not trust the FDR control here. {remedy}"]
    if n_edges < _FEW_EDGES / model.q:
        return ["So few edges were found that this test says little."]
    return [f"That is not clearly above q = {model.q:g}."]


def _remedy(model: GraphEstimator, study: Study, planted: PlantedCheck) -> str:
    if not isinstance(model, DataSplittingGraph):
        return "Data splitting (`method='mds'`) allows for latent factors and count noise."
    if planted.counts and not models_counts(study, model.counts):
        return "Let the raw counts be modelled: `counts=True`, and no `transform=`."
    if planted.n_states and not assumptions_of(model).finds_states:
        return "Let the cells' types be found: `factors='auto'`, with `rules='current'`."
    if planted.n_factors and model.factors != "auto":
        return "Adjust for the latent factors: `factors='auto'`."
    return "Keep genes that are better detected (`min_detected=`), or more genes, or lower q."
