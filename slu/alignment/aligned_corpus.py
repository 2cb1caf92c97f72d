"""A dataset made ready for taggers: every concept on its words, and every slot's values known."""

import random
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice, zip_longest

from slu.alignment import align
from slu.corpus.dataset import Dataset
from slu.corpus.example import Example
from slu.corpus.options import TrainingOptions
from slu.corpus.tags import TaggedSentence, Tags, to_tags
from slu.ngram.language_models import LanguageModels, estimate_language_models
from slu.schema import Schema
from slu.sentence import IntentClassifier, ngram_counts
from slu.taggers.protocol import DevSentence, TaggerData
from slu.taggers.tuning import concept_mistakes
from slu.text.tokens import Words
from slu.values import LEARNERS, best_methods, fit_value_models

_HELD_OUT = 10


@dataclass(frozen=True)
class AlignedCorpus:
    examples: Sequence[Example]
    schema: Schema
    data: TaggerData

    @classmethod
    def fit(
        cls, dataset: Dataset, options: TrainingOptions, dev: Sequence[Example] = ()
    ) -> "AlignedCorpus":
        if (
            dataset.graph
        ):  # the graph sets the slots that have no words, so no tagger need guess them
            examples = tuple(map(_without_fixed_slots, dataset.examples))
            dataset = replace(dataset, examples=examples)
        aligned = align(dataset.examples, options.aligner, dataset.lists)
        schema = Schema.fit(dataset, aligned)
        if options.values != "rule":
            methods = dict.fromkeys(schema.slots, options.values)
            if options.values not in LEARNERS:
                methods = _best_methods(dataset, aligned, dev, options.aligner)
            methods = {name: m for name, m in methods.items() if not schema.slots[name].types}
            schema = replace(schema, learned=fit_value_models(aligned, dataset.lists, methods))
        sentences = [
            TaggedSentence(e.words, to_tags(len(e.words), e.concepts), e.intent)
            for e in aligned
            if e.words
        ]
        guessed = schema.sets and not dataset.generated
        data = TaggerData(sentences, dataset.lists, dataset.generated, guessed, options=options)
        data = replace(data, types=dataset.types, open=dataset.open)
        return cls(aligned, schema, data)

    def language_models(self, dataset: Dataset) -> LanguageModels:
        data = self.data
        return estimate_language_models(dataset, self.examples, data.sentences, data.aligned)

    def thinned(self, count: int) -> "AlignedCorpus":
        """Keep at most `count` sentences: by turns from each intent, and distinct ones first."""
        rng, by_intent = random.Random(0), defaultdict(list)
        for pair in zip(self.examples, self.data.sentences, strict=True):
            by_intent[pair[0].intent].append(pair)
        queues = []
        for pairs in by_intent.values():
            rng.shuffle(pairs)
            queues.append([*{sentence: (e, sentence) for e, sentence in pairs}.values(), *pairs])
        turns = filter(None, chain.from_iterable(zip_longest(*queues)))
        kept = list(islice(turns, max(len(queues), min(count, len(self.examples)))))
        data = replace(self.data, sentences=[sentence for _, sentence in kept], beside_graph=True)
        return replace(self, examples=[example for example, _ in kept], data=data)

    def with_dev(self, dev: Sequence[Example], intents: IntentClassifier) -> TaggerData:
        """Add dev sentences to `data`, each under the intent that the classifier finds."""
        sentences = [
            dev_sentence(e.words, intents.best(ngram_counts(e.words)), e, self.schema)
            for e in dev
            if e.words
        ]
        return replace(self.data, dev=sentences)


def dev_sentence(
    words: Words, intent: str | None, reference: Example, schema: Schema
) -> DevSentence:
    """Judge taggings of some words, which may be a recogniser's, by their concepts and values."""

    def errors(tags: Tags) -> int:
        return concept_mistakes(reference.concepts, schema.concepts(words, tags, intent))

    return DevSentence(words, intent, errors)


def _without_fixed_slots(example: Example) -> Example:
    if all(concept.span for concept in example.concepts):
        return example
    return replace(example, concepts=tuple(concept for concept in example.concepts if concept.span))


def _best_methods(
    dataset: Dataset, aligned: Sequence[Example], dev: Sequence[Example], aligner: str
) -> dict[str, str]:
    """Choose on the dev transcripts, or else on a tenth of the training sentences."""
    if dev := [example for example in dev if example.words]:
        held = align([*dataset.examples, *dev], aligner, dataset.lists)[len(aligned) :]
    else:
        held = list(aligned[::_HELD_OUT])
        aligned = [example for index, example in enumerate(aligned) if index % _HELD_OUT]
    return best_methods(aligned, dataset.lists, held, Schema.fit(dataset, aligned).by_rule)
