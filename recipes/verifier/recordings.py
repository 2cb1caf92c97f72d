"""The speech that the verifier is fitted on, and its recognition by each engine."""

import itertools
import json
import random
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from asr.audio import Audio, read_audio
from asr.engines import DEFAULT_ENGINE, engine_key
from asr.formats.utterance import Recording
from integration.decoders import UNTUNED_DEFAULT
from integration.evaluation.labelled import Labelled
from integration.model import TrainedModel
from integration.model.training import train_from_files
from integration.pipeline import Pipeline
from integration.recognition.evidence import Evidence
from integration.recognition.text_input import TextInput
from purport_base.atomic import write_text
from recipes import digits
from recipes.mixing import Noise
from recipes.near_miss import menu
from recipes.near_miss.sets import TEMPLATE, own_domains
from recipes.runner import Experiment, Options
from recipes.runner.keys import content_digest, digest
from recipes.runner.store import Store, pack
from recipes.synthesis import PIPER_VOICES, VOICES, spoken
from recipes.wordings.corpora import TRAIN, Topics, written_topics
from recipes.wordings.scope import Scope, with_lists, written_domain
from slu.corpus.example import Concept, Example
from slu.data import read_dataset
from slu.domain.near_misses import STRANGER, near_misses
from slu.text.digits import Speller

ENGINES = (DEFAULT_ENGINE, "whisper:openai/whisper-base")
FLITE = "flite"

# These menus lack other values than those of the near-miss recipe.
_REMOVED = (
    ("mocha", "house coffee", "double shot", "twelve ounce"),
    ("americano", "drip coffee", "dark roast", "eight ounce"),
)
_OTHER_WORDS = "hello no stop ten twenty wait again help what sorry yes thirteen later back menu"
_SNRS = (9, 12, 15, 18, 21)
_LISTED, _SPOKEN = 120, 55
_UNRELATED, _NOISES_ALONE, _MADE = 12, 5, 40


class RecognisedCase(NamedTuple):
    domain: str
    kind: str
    reference: Example
    evidence: Evidence
    model: TrainedModel


def speech_sets(data: Path, options: Options) -> Iterator[Experiment]:
    """Yield the dev splits' real orders and digits, and the near-miss dev domains as spoken."""
    paths = [*sorted((data / "noise").glob("*.flac")), *(data / "coffee").rglob("kitchen.wav")]
    noises = list(map(Noise.open, paths))
    domain, orders = menu.clean_orders(data / "coffee", "dev", options)
    noisy = _in_noises(orders, noises)
    mixed = [pair[at % 2] for at, pair in enumerate(zip(orders, noisy, strict=True))]
    yield menu.shortened_menu(domain, orders, menu.REMOVED[0], options)
    yield menu.shortened_menu(domain, orders, _REMOVED[0], options)
    yield menu.shortened_menu(domain, mixed, _REMOVED[1], options)
    voices = menu.among_voices(data / "coffee", data / "noise", "dev", options)
    yield replace(voices, tests={**voices.tests, **_unrelated(data, paths, voices.name)})
    yield _single_words(options)
    yield from digits.prepare(data / "digits", replace(options, conditions=("dev",))).experiments
    for own in own_domains("dev", options):
        tests = _unrelated(data, paths, own.name)
        for kind, items in own.tests.items():
            tests[kind] = spoken(items, options.cache, _in_turn(PIPER_VOICES, own.name, kind))
            flite = spoken(items, options.cache, _in_turn(VOICES, own.name, kind))
            tests[f"{kind}, {FLITE}"] = [*flite[::2], *_in_noises(flite[1::2], noises)]
        tests["made"] = spoken(_made_near_misses(own), options.cache, PIPER_VOICES)
        yield replace(own, tests=tests)


def spoken_wordings(topics: Topics, options: Options) -> Iterator[Experiment]:
    """Yield the written domains, each with some real people's requests as synthetic speech."""
    for topic in written_topics():
        requests = [one for one in topics[topic] if one.split == TRAIN]
        requests = random.Random(topic).sample(requests, min(len(requests), _LISTED))
        name = f"spoken-{topic.replace('/', '-')}"
        path = options.cache / "domains" / f"{name}.yaml"
        scope = Scope(with_lists(written_domain(topic), requests), path)
        items = [
            Labelled(TextInput(text := " ".join(one.words), text), reference)
            for one in requests[:_SPOKEN]
            if (reference := scope.reference(one))
        ]
        yield Experiment(name, path, (), {"wordings": spoken(items, options.cache, PIPER_VOICES)})


def recognised(domain: Experiment, engine: str, store: Store) -> Iterator[RecognisedCase]:
    """The cache knows nothing of the code, so empty it after a change to an engine."""
    assert isinstance(domain.training, Path)
    key = content_digest(domain.training)
    if not (stored := store.get("train", key)):
        stored = store.put_model(train_from_files(domain.training, None, DEFAULT_ENGINE))
        store.put("train", key, pack(stored))
    model = TrainedModel.load(store.model_folder(stored))
    with closing(Pipeline(model, engine)) as pipeline:
        for kind, items in domain.tests.items():
            for item in items:
                name = digest(key, engine_key(engine), kind, item.id)
                if (evidence := store.get("recognise", name)) is None:
                    evidence = pipeline.hear(item.utterance, [UNTUNED_DEFAULT]).words
                    store.put("recognise", name, pack(evidence))
                yield RecognisedCase(domain.name, kind, item.reference, evidence, model)


def _single_words(options: Options) -> Experiment:
    """Return the digits in the telephone's band, with other words that must be refused."""
    path = options.cache / "domains" / "single-words.yaml"
    write_text(path, json.dumps({"intents": {"say": ["(0..9){digit}"]}}))
    numbers = [
        Example(Speller("en").said(digit), "say", (Concept("digit", digit),)) for digit in range(10)
    ]
    others = [Example((word,), reject=True) for word in _OTHER_WORDS.split()]
    tests = {}
    for turn, voice in enumerate((*PIPER_VOICES, *VOICES)):
        references = [*numbers, *others[turn % 3 :: 3]]
        items = [Labelled(TextInput(text := " ".join(r.words or ()), text), r) for r in references]
        kind = f"{voice}, {FLITE}" if voice in VOICES else voice
        tests[kind] = list(map(_narrowed, spoken(items, options.cache, [voice])))
    return Experiment("single words", path, (), tests)


def _narrowed(item: Labelled) -> Labelled:
    assert isinstance(item.utterance, Recording)
    return replace(item, utterance=Recording(item.id, partial(_at_8_khz, item.utterance)))


def _at_8_khz(recording: Recording) -> Audio:
    return recording.load().resampled(8000)


def _made_near_misses(domain: Experiment) -> list[Labelled]:
    """Return some of the near misses that `purport check` makes from a domain's commands."""
    assert isinstance(domain.training, Path)
    graph = read_dataset(domain.training).graph
    assert graph
    commands = (graph.readings(item.reference.words or ()) for item in domain.tests[TEMPLATE])
    made = (one for turn, of in enumerate(commands) for one in near_misses(graph, of[0], turn))
    refused = [words for _, words in made if STRANGER not in words and not graph.readings(words)]
    chosen = random.Random(domain.name).sample(refused, _MADE)
    return [Labelled(TextInput(text := " ".join(w), text), Example(w, reject=True)) for w in chosen]


def _in_turn(voices: Sequence[str], *seed: str) -> list[str]:
    return random.Random(" ".join(seed)).sample(voices, len(voices))


def _in_noises(items: Sequence[Labelled], noises: Sequence[Noise]) -> list[Labelled]:
    conditions = itertools.cycle(itertools.product(_SNRS, noises))
    return [
        menu.in_noise(item, noise, snr)
        for item, (snr, noise) in zip(items, conditions, strict=False)
    ]


def _unrelated(data: Path, noises: Sequence[Path], seed: str) -> dict[str, list[Labelled]]:
    """Return some of AN4's real speech, and stretches of noise, which no domain may accept."""
    rng, refused = random.Random(seed), Example(None, reject=True)
    files = rng.sample(sorted((data / "an4").rglob("*.flac")), _UNRELATED)
    speech = [Recording(path.stem, partial(read_audio, path)) for path in files]
    starts = [(path, rng.randrange(20)) for path in noises[:_NOISES_ALONE]]
    sounds = [
        Recording(f"{path.stem} {at}", partial(read_audio, path, start=at, end=at + 3))
        for path, at in starts
    ]
    return {"unrelated": [Labelled(one, refused) for one in (*speech, *sounds)]}
