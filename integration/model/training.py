"""Train a model from a domain file, a corpus, or both."""

import logging
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import median

from asr.engines import lasting_spec
from asr.engines.sphinx.lexicon import checked_phones, read_pronunciations
from asr.lattice import Lattice
from integration.model import TrainedModel
from integration.recognition.evidence import Evidence
from integration.recognition.records import training_lattices
from purport_base.arpa import read_arpa
from slu.corpus.dataset import Dataset
from slu.corpus.example import Example
from slu.corpus.options import TrainingOptions
from slu.corpus.spoken import spoken_dataset
from slu.data.detect import holds_records, read_training_data
from slu.data.given_lists import ListSource
from slu.model import EXAMPLES_FOR_CONCEPT_VECTORS, TextModel
from slu.sentence import NGramCounts
from slu.sentence.encoded_concepts import Strings
from slu.taggers.choice import default_tagger

_log = logging.getLogger("purport")
# Says what was chosen for the user.
CHOICES = _log.getChild("choices")
# Says what the user might try.
ADVICE = _log.getChild("advice")
_FEW_EXAMPLES = 50
_PLACED = re.compile(r".+:\d+: ")


def train_from_files(
    sources: Path | Sequence[Path],
    tagger: str | None,
    engine: str,
    pronunciations: Path | None = None,
    lm: Path | None = None,
    report: Callable[[str], object] = str,
    options: TrainingOptions | None = None,
    dev: Sequence[Example] = (),
    language: str | None = None,
    lists: ListSource | None = None,
) -> TrainedModel:
    """`pronunciations` is a CMUdict file, and `lm` an ARPA model to use in the first pass."""
    engine = lasting_spec(engine)
    paths = [sources] if isinstance(sources, Path) else sources
    dataset = read_training_data(paths, language, lists)
    data = dataset.source or paths[0]
    for warning in dataset.warnings:
        _log.warning(warning if _PLACED.match(warning) else f"{data}: {warning}")
    phones = {
        word: tuple(
            checked_phones(variant, f"{data}: pronunciations: {word}") for variant in listed
        )
        for word, listed in dataset.pronunciations.items()
    }
    phones |= read_pronunciations(pronunciations) if pronunciations else {}
    word_lm = read_arpa(lm) if lm else None
    # The lattices go by the examples' order, which is known only if every file has records.
    recorded = paths if not dataset.graph and all(map(holds_records, paths)) else ()
    lattices = [lattice for path in recorded for lattice in training_lattices(path)]
    hearable = {*phones, *(word_lm.vocabulary if word_lm else ())}
    dataset = spoken_dataset(replace(dataset, pronunciations=phones), hearable)
    model = train_model(dataset, tagger, lattices, report, options, dev)
    _advise(dataset, model.text, (options or TrainingOptions()).encoder)
    text = replace(model.text, word_lm=word_lm, own_lm=True) if word_lm else model.text
    return TrainedModel(text, engine)


def _advise(dataset: Dataset, text: TextModel, encoder: str | None) -> None:
    english = (text.language or "en").startswith("en")
    counts = Counter(example.intent for example in dataset.examples if example.intent)
    if encoder == "minilm" and not english:
        _log.warning(
            f"the encoder minilm knows English only, and the data is in '{text.language}'. "
            "Give --encoder a multilingual one."
        )
    marked = any(concept.span for example in dataset.examples for concept in example.concepts)
    if encoder and not (counts or marked or text.concepts.encoded):
        _log.warning(
            "the encoder serves intents, slots that are marked on the words, and the concepts of "
            f"{EXAMPLES_FOR_CONCEPT_VECTORS:,} sentences or more. This data has none of those. "
            "Leave out --encoder."
        )
    if encoder or not english or dataset.graph or not counts:
        return
    if (usual := median(counts.values())) < _FEW_EXAMPLES:
        ADVICE.info(
            f"There are about {usual:.0f} examples of each intent. With so few, --encoder minilm "
            "understands many more new wordings. It needs: pip install 'purport[encoder]'"
        )


def train_model(
    dataset: Dataset,
    tagger: str | None = None,
    lattices: Sequence[Lattice | None] = (),
    report: Callable[[str], object] = str,
    options: TrainingOptions | None = None,
    dev: Sequence[Example] = (),
) -> TrainedModel:
    """`lattices` may give a recogniser's output for each example, to learn its mistakes from.

    With no `tagger` named, the one that suits the data is chosen, and logged.
    """
    if tagger is None:
        tagger, reason = default_tagger(dataset, options or TrainingOptions())
        CHOICES.info(f"The tagger is {tagger}, as {reason}.")
    dev = [example for example in dev if not example.reject]
    heard: list[NGramCounts | None] = []
    strings: list[Strings] = []
    for lattice in lattices:
        evidence = Evidence.from_lattice(lattice) if lattice else None
        heard.append(evidence.counts if evidence else None)
        strings.append(evidence.best_strings() if evidence and options and options.encoder else ())
    return TrainedModel(TextModel.fit(dataset, tagger, heard, report, options, dev, strings))
