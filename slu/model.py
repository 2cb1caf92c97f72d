"""Everything that is learned from text, trained and stored together."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path

import numpy as np

from purport_base.arpa import write_arpa
from purport_base.backoff import BackoffModel
from purport_base.storage import load_json, save_json
from slu.classes import class_sentence, expand_classes
from slu.dataset import Dataset
from slu.example import Example, Words
from slu.ngram import estimate
from slu.ngram.stored import StoredModel
from slu.options import TrainingOptions
from slu.schema import Schema
from slu.sentence import ConceptClassifier, IntentClassifier, NGramCounts, ngram_counts
from slu.sentence.linear import LinearModel
from slu.taggers import NGramTagger, OnePassTagger, Tagger, fit_tagger, load_tagger, tagger_class

_CLASS_ORDER = 4
_NETWORK_INTENT_SHARE = 0.45


@dataclass(frozen=True, eq=False)
class TextModel:
    """The tagger, the sentence classifiers and the language models of one domain.

    `word_lm` is the recogniser's model, and `symbols` the word-to-concept model, or the tagger
    compiled if it is a `OnePassTagger`. `class_lm` is over sentences with their slots as classes,
    and `concept_lm` over the concept names alone.
    """

    tagger_name: str
    tagger: Tagger
    schema: Schema
    intents: IntentClassifier
    concepts: ConceptClassifier
    word_lm: BackoffModel
    symbols: NGramTagger
    class_lm: BackoffModel
    concept_lm: BackoffModel
    pronunciations: Mapping[str, tuple[str, ...]]
    generated: bool

    @classmethod
    def fit(
        cls,
        dataset: Dataset,
        tagger: str = "crf",
        heard: Sequence[NGramCounts | None] = (),
        report: Callable[[str], object] = str,
        options: TrainingOptions | None = None,
        dev: Sequence[Example] = (),
    ) -> "TextModel":
        """Train every part, and `report` each step.

        `heard` may give, for each example, the expected n-gram counts of its recognition. The
        sentence classifiers then learn the recogniser's usual mistakes as well. The transcribed
        examples of `dev` serve the taggers that have weights to choose, and the choice of values.
        """
        from slu.corpus import AlignedCorpus  # understanding needs no aligner

        tagger_class(tagger)
        report("Aligning concepts")
        corpus = AlignedCorpus.fit(dataset, options or TrainingOptions(), dev)
        aligned, schema, data = corpus.examples, corpus.schema, corpus.data
        sentences = data.sentences

        report("Estimating language models")
        weighted = (
            ((sentence, 1.0) for sentence in sentences)
            if data.aligned
            else expand_classes(sentences, dataset.lists)
        )
        word_lm = estimate((sentence.words, weight) for sentence, weight in weighted)
        class_lm = estimate(((class_sentence(s), 1.0) for s in sentences), _CLASS_ORDER)
        concept_lm = estimate(([c.name for c in e.concepts], 1.0) for e in aligned)

        report("Training the sentence classifiers")
        observed = [(ngram_counts(e.words or ()), replace(e, context=())) for e in dataset.examples]
        for example, counts in zip_longest(dataset.examples, heard):
            if counts is not None or example.context:
                observed.append((counts or ngram_counts(example.words or ()), example))
        with_intent = [(counts, e.intent) for counts, e in observed if e.intent is not None]
        intents = IntentClassifier.fit(
            [counts for counts, _ in with_intent], [i for _, i in with_intent], dataset.generated
        )
        concepts = ConceptClassifier.fit([c for c, _ in observed], [e for _, e in observed], schema)

        report("Training the tagger")
        data = replace(corpus.with_dev(dev, intents), labels=dataset.examples)
        fitted = fit_tagger(tagger, data)
        if isinstance(fitted, OnePassTagger):
            symbols = NGramTagger(fitted.language_model(data))
        else:
            symbols = fitted if isinstance(fitted, NGramTagger) else NGramTagger.fit(data)
        return cls(
            tagger,
            fitted,
            schema,
            intents,
            concepts,
            word_lm,
            symbols,
            class_lm,
            concept_lm,
            dataset.pronunciations,
            dataset.generated,
        )

    def ranked_intents(self, words: Words) -> list[tuple[str, float]]:
        """Return every intent of a word string with its log probability, best first.

        The tagger's network, if there is one, has a say: it learned intents and slots together.
        """
        ranked = self.intents.ranked(ngram_counts(words))
        network = getattr(self.tagger, "network", None)
        if not (network and words and ranked):
            return ranked
        second, share = network.read(words).intents, _NETWORK_INTENT_SHARE
        # An intent that had no transcribed sentence is unknown to the network.
        scores = np.array([(1 - share) * s + share * second.get(name, s) for name, s in ranked])
        scores -= np.logaddexp.reduce(scores)
        return [(ranked[i][0], float(scores[i])) for i in np.argsort(-scores, kind="stable")]

    def knows(self, word: str) -> bool:
        """Tell whether the training data has a word."""
        return word in self.symbols.words

    def spoken(self, word: str) -> Words:
        """Return a typed word as the model reads it: `12` may be `twelve`."""
        return self.schema.spelling.spoken(word, self.knows)

    def save(self, folder: Path) -> None:
        settings = {"tagger": self.tagger_name, "generated": self.generated}
        save_json(folder / "domain.json", settings | {"pronunciations": self.pronunciations})
        (folder / "tagger").mkdir()
        self.tagger.save(folder / "tagger")
        self.schema.save(folder / "schema.json")
        self.intents.model.save(folder / "intents")
        self.concepts.model.save(folder / "concepts")
        self.symbols.save(folder)
        write_arpa(self.word_lm, folder / "words.arpa")
        write_arpa(self.class_lm, folder / "classes.arpa")
        write_arpa(self.concept_lm, folder / "concepts.arpa")

    @classmethod
    def load(cls, folder: Path) -> "TextModel":
        settings = load_json(folder / "domain.json")
        return cls(
            settings["tagger"],
            load_tagger(settings["tagger"], folder / "tagger"),
            Schema.load(folder / "schema.json"),
            IntentClassifier(LinearModel.load(folder / "intents")),
            ConceptClassifier(LinearModel.load(folder / "concepts")),
            StoredModel(folder / "words.arpa"),
            NGramTagger.load(folder),
            StoredModel(folder / "classes.arpa"),
            StoredModel(folder / "concepts.arpa"),
            {word: tuple(phones) for word, phones in settings["pronunciations"].items()},
            settings["generated"],
        )
