"""Decode a labelled utterance with several decoders, for scoring."""

from collections.abc import Iterable, Sequence

from asr.lattice import oracle_path
from integration.confidence.interpret import interpret
from integration.confidence.settings import TEXT
from integration.decoders import DecodingContext, decoder_named, second_pass_system
from integration.decoders.dialogue import DialogueState
from integration.evaluation.labelled import Labelled
from integration.evaluation.references import as_understood
from integration.evaluation.trial import Trial
from integration.pipeline import AsrOutput, Pipeline
from integration.recognition.text_input import TextInput
from slu.corpus.example import Concept, Example

# The system that reads the reference words, which shows what recognition errors cost.
TRANSCRIPT = "transcript"


def hear_labelled(
    pipeline: Pipeline, item: Labelled, decoders: Sequence[str], second_pass: str | None = None
) -> tuple[AsrOutput, Example]:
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
    dialogue = DialogueState.of(reference)
    tuning = pipeline.model.tuning(heard.source)
    decodings: dict[object, tuple[DecodingContext, int | None]] = {}
    trials = {}
    for name in decoders:
        evidence = heard.evidence(name)
        if evidence not in decodings:
            scored = reference.words is not None and heard.source != TEXT
            errors = oracle_path(evidence.lattice, reference.words or ()).errors if scored else None
            decodings[evidence] = (
                DecodingContext.of(evidence, pipeline.model.text, dialogue),
                errors,
            )
        decoding, graph_errors = decodings[evidence]
        result = interpret(item.id, decoding, name, tuning.settings(name))
        threshold = tuning.settings(name).utterance_threshold
        steps = tuple(word_steps(decoding)) if name == "word-reject" else None
        trials[name] = Trial(
            reference, result, graph_errors, steps, heard.source == TEXT, threshold
        )
    if second_pass:
        result = pipeline.understand(heard, dialogue=dialogue, second_pass=second_pass)
        trials[second_pass_system(second_pass)] = Trial(reference, result)
    if transcript and reference.words is not None and heard.source != TEXT:
        written = TextInput(item.id, " ".join(reference.words))
        result = pipeline.understand(written, dialogue=dialogue)
        trials[TRANSCRIPT] = Trial(reference, result, from_text=True)
    return trials


def by_system(results: Iterable[dict[str, Trial]]) -> dict[str, list[Trial]]:
    """Regroup per-utterance results. A system that some utterances lack cannot be compared."""
    results = list(results)
    shared = [name for name in results[0] if all(name in r for r in results)] if results else []
    return {name: [result[name] for result in results] for name in shared}


def word_steps(decoding: DecodingContext) -> Iterable[tuple[float, tuple[Concept, ...]]]:
    """Yield `word-reject`'s output at each threshold where it can change: Sudoh 2005, figure 2."""
    decoder = decoder_named("word-reject")
    arcs = decoding.evidence.first_guess.arcs
    for threshold in sorted(set(map(decoding.evidence.posteriors.confidence, arcs))):
        search = decoder.search(decoding, {**decoder.weights, "word_threshold": threshold})
        yield threshold, search.ranked[0].candidate.concepts
