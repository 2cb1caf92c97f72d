"""What a worker can be asked to do. Each job is a function whose last argument is the worker."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import PurePosixPath
from typing import NamedTuple

import numpy as np

from asr.audio import Audio
from asr.audio.live.cutting import Piece
from asr.audio.reading import open_sound
from asr.engines import engine_key
from asr.formats.utterance import Failure, Recording
from asr.lattice import Word, WordPosteriors, draw_svg, n_best
from integration.batch import run_cutting
from integration.batch.timeline import Result
from integration.results import Interpretation, Json, Transcript
from purport.server.errors import too_long
from purport.server.lists import Lists, names_in
from purport.server.options import Options
from purport.server.worker import Worker
from slu.corpus.example import Concept
from slu.text.digits import NO_LANGUAGE

# A small file can unpack to a great many samples, so a higher rate counts as a longer time.
_HIGHEST_USUAL_RATE = 96_000


@dataclass(frozen=True)
class Ask:
    """A request's options, and the lists that hold for it."""

    options: Options
    lists: Lists


@dataclass(frozen=True)
class Upload:
    """The bytes of a recording. `name` is for messages and for the id: nothing opens it."""

    data: bytes
    name: str


class Hypothesis(NamedTuple):
    words: tuple[Word, ...]
    posterior: float


def understand_text(text: str, ask: Ask, worker: Worker) -> Interpretation:
    options = worker.served.options.updated(ask.options)
    result = worker.model(ask.lists).understand_text(text, **options.for_text())
    return replace(result, id=ask.options.id or result.id)


def understand_audio(audio: Audio, ask: Ask, worker: Worker) -> Interpretation:
    options = worker.served.options.updated(ask.options)
    return worker.model(ask.lists).understand(audio.samples, rate=audio.rate, **options.for_audio())


def transcribe_audio(audio: Audio, ask: Ask, worker: Worker) -> Transcript:
    return worker.model(ask.lists).transcribe(
        audio.samples, rate=audio.rate, asr=worker.served.options.asr, nbest=ask.options.nbest
    )


def understand_upload(upload: Upload, longest: float, ask: Ask, worker: Worker) -> list[Json]:
    audio = _read(upload, ask.options, longest)
    results = _each_utterance(understand_audio, audio, upload.name, ask, worker)
    if not ask.options.details:
        return [_as_json(result) for result in results]
    lines = [_as_json(r) if isinstance(r, Failure) else with_spans(r) for r in results]
    if "recording" not in lines[0] and lines[0].get("words"):
        lines[0]["lattice"] = draw_svg(transcribe_audio(audio, ask, worker).lattice)
    return lines


def transcribe_upload(upload: Upload, longest: float, ask: Ask, worker: Worker) -> list[Json]:
    audio = _read(upload, ask.options, longest)
    results = _each_utterance(transcribe_audio, audio, upload.name, ask, worker)
    return [_as_json(result) for result in results]


def hear_utterance(
    audio: Audio, phrases: tuple[str, ...], count: int, ask: Ask, worker: Worker
) -> tuple[Interpretation, list[Hypothesis]]:
    """Return the meaning, and up to `count` word strings of which the first is the transcript.

    Phrases change the transcript only. A meaning that was forced onto them could not be trusted.
    """
    meaning = understand_audio(audio, ask, worker)
    heard = worker.phrase_recogniser(phrases).transcribe(audio) if phrases else None
    best = heard.words if heard else meaning.words
    if not count or not best:
        return meaning, [Hypothesis(best, meaning.confidence)]
    lattice = (heard or transcribe_audio(audio, ask, worker)).lattice
    posteriors = WordPosteriors(lattice)
    ranked = {found.words: found for found in n_best(lattice, count) if found.words}
    same = ranked.pop(tuple(word.word for word in best), None)
    others = [Hypothesis(posteriors.words(h.arcs), h.posterior) for h in ranked.values()]
    return meaning, [Hypothesis(best, same.posterior if same else 0.0), *others][:count]


def follow(
    stream: int,
    piece: Piece,
    phrases: tuple[str, ...],
    lists: Lists,
    still_open: Collection[int],
    worker: Worker,
) -> tuple[str, ...]:
    """Return the words so far of a stream's utterance."""
    engine = (
        worker.phrase_recogniser(phrases).engine if phrases else worker.pipeline(lists).engine()
    )
    return worker.follower(stream, engine, still_open).words(piece)


def check(phrases: tuple[str, ...], ask: Ask, worker: Worker) -> None:
    """Fail on a stream's options before anybody speaks."""
    understand_audio(Audio(np.zeros(0, np.float32), 16_000), ask, worker)
    if phrases:
        worker.phrase_recogniser(phrases)


def describe(lists: Lists, worker: Worker) -> Json:
    """Name the model's intents and slots, for a client that has to offer them."""
    pipeline = worker.pipeline(lists)
    text = pipeline.model.text
    language = text.graph.language.speller.language if text.graph else NO_LANGUAGE
    slots = {
        name: {"values": sorted(slot.known - {None}, key=str), "typed": bool(slot.types)}
        for name, slot in sorted(text.schema.slots.items())
    }
    return {
        "name": worker.served.model.resolve().name,
        "engine": engine_key(pipeline.engine_spec),
        "language": None if language == NO_LANGUAGE else language.replace("_", "-"),
        "intents": list(text.intents.model.labels),
        "slots": slots,
        "unknown_words": list(pipeline.engine().unknown_words),
    }


def describe_lists(lists: Lists, worker: Worker) -> Json:
    pipeline = worker.pipeline(lists)
    graph = pipeline.model.text.graph
    names = sorted(graph.lists if graph else ())
    replaced = {name for document in lists.running for name in names_in(document)}
    return {
        "lists": names,
        "replaced": [name for name in names if name in replaced],
        "unknown_words": list(pipeline.engine().unknown_words),
    }


def try_lists(lists: Lists, document: bytes, worker: Worker) -> tuple[Lists, Json]:
    """Return the lists with a document's on top, once the engine has run with them."""
    worker.warm_up(lists := lists.with_running(document))
    return lists, describe_lists(lists, worker)


def keep_ready(lists: Lists, worker: Worker) -> None:
    """Take up new lists while there is nothing else to do. It also shows that the worker lives."""
    worker.warm_up(lists)


def with_spans(result: Interpretation) -> Json:
    """Return the JSON with each concept's place among the words, which text has no times for."""

    def add(concepts: Sequence[Concept], shown: Iterable[Json]) -> None:
        for concept, entry in zip(concepts, shown, strict=True):
            entry["span"] = concept.span and list(concept.span)
            add(concept.children, entry.get("children", ()))

    line = result.to_json()
    add(result.concepts, line["concepts"])
    return line


def _read(upload: Upload, options: Options, longest: float) -> Audio:
    with open_sound(
        upload.data, rate=options.rate, channel=options.channel, name=upload.name
    ) as sound:
        blocks, left = [np.zeros(0, np.float32)], longest * min(sound.rate, _HIGHEST_USUAL_RATE)
        for block in sound.blocks:
            if (left := left - len(block)) < 0:
                raise too_long(upload.name, longest)
            blocks.append(sound.mixer.mono(block))
        return Audio(np.concatenate(blocks), sound.rate)


def _each_utterance(
    task: Callable[[Audio, Ask, Worker], Result], audio: Audio, name: str, ask: Ask, worker: Worker
) -> list[Result | Failure]:
    """Cut a long recording as the command line does. If it all fails, so does the request."""
    options, errors = ask.options, list[Exception]()

    def attempt(_: object, utterance: object) -> Result:
        assert isinstance(utterance, Recording)
        try:
            return replace(task(utterance.load(), ask, worker), id=utterance.id)
        except Exception as error:
            errors.append(error)
            raise

    opened = partial(open_sound, audio.samples, rate=audio.rate, name=name)
    recording = Recording(options.id or PurePosixPath(name).stem, lambda: audio, opened)
    pause = worker.served.pause if options.pause is None else options.pause
    pipeline = worker.pipeline(ask.lists)
    results = list(run_cutting(pipeline, attempt, [recording], 1, options.cut, pause))
    if errors and all(isinstance(result, Failure) for result in results):
        raise errors[0]
    return results


def _as_json(result: Interpretation | Transcript | Failure) -> Json:
    if isinstance(result, Failure):
        return {"id": result.id, "error": result.error}
    return result.to_json()
