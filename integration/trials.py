"""Decode a labelled utterance with several decoders, for scoring."""

from collections.abc import Iterable, Sequence

from asr.lattice import oracle_path
from integration.decoders import Scene, decoder_named, second_pass_system
from integration.evaluation import Trial
from integration.interpret import interpret
from integration.labelled import Labelled
from integration.pipeline import Heard, Pipeline, Typed
from integration.settings import TEXT
from integration.situation import Situation
from slu.example import Concept, Example
from slu.references import as_understood

# The system that reads the reference words, which shows what recognition errors cost.
TRANSCRIPT = "transcript"


def hear_labelled(
    pipeline: Pipeline, item: Labelled, decoders: Sequence[str], second_pass: str | None = None
) -> tuple[Heard, Example]:
    heard = pipeline.hear(item.utterance, decoders, second_pass)
    return heard, as_understood(item.reference, pipeline.model.text)


def run_trials(
    pipeline: Pipeline,
    item: Labelled,
    decoders: Sequence[str],
    transcript: bool = False,
    second_pass: str | None = None,
) -> dict[str, Trial]:
    """Recognise once, and decode with each decoder; with `transcript`, the reference words too."""
    heard, reference = hear_labelled(pipeline, item, decoders, second_pass)
    situation = Situation.of(reference)
    tuning = pipeline.model.tuning(heard.source)
    scenes: dict[object, tuple[Scene, int | None]] = {}
    trials = {}
    for name in decoders:
        evidence = heard.evidence(name)
        if evidence not in scenes:
            scored = reference.words is not None and heard.source != TEXT
            errors = oracle_path(evidence.lattice, reference.words or ()).errors if scored else None
            scenes[evidence] = (Scene.of(evidence, pipeline.model.text, situation), errors)
        scene, graph_errors = scenes[evidence]
        result = interpret(item.id, scene, name, tuning.settings(name))
        threshold = tuning.settings(name).utterance_threshold
        steps = tuple(word_steps(scene)) if name == "word-reject" else None
        trials[name] = Trial(
            reference, result, graph_errors, steps, heard.source == TEXT, threshold
        )
    if second_pass:
        result = pipeline.understand(heard, situation=situation, second_pass=second_pass)
        trials[second_pass_system(second_pass)] = Trial(reference, result)
    if transcript and reference.words is not None and heard.source != TEXT:
        typed = Typed(item.id, " ".join(reference.words))
        result = pipeline.understand(typed, situation=situation)
        trials[TRANSCRIPT] = Trial(reference, result, from_text=True)
    return trials


def by_system(results: Iterable[dict[str, Trial]]) -> dict[str, list[Trial]]:
    """Regroup per-utterance results. A system that some utterances lack cannot be compared."""
    results = list(results)
    shared = [name for name in results[0] if all(name in r for r in results)] if results else []
    return {name: [result[name] for result in results] for name in shared}


def word_steps(scene: Scene) -> Iterable[tuple[float, tuple[Concept, ...]]]:
    """Yield `word-reject`'s output at each threshold where it can change: Sudoh 2005, figure 2."""
    decoder = decoder_named("word-reject")
    arcs = scene.evidence.first_guess.arcs
    for threshold in sorted(set(map(scene.evidence.posteriors.confidence, arcs))):
        search = decoder.search(scene, {**decoder.weights, "word_threshold": threshold})
        yield threshold, search.ranked[0].candidate.concepts
