"""Everything that is learned from text, trained and stored together."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import zip_longest
from pathlib import Path

import numpy as np

from purport_base.arpa import write_arpa
from purport_base.backoff import BackoffModel
from purport_base.storage import load_json, save_json
from slu.corpus.dataset import Dataset
from slu.corpus.example import Concept, Example
from slu.corpus.options import TrainingOptions
from slu.domain.graph.domain_graph import DomainGraph
from slu.domain.graph.storage import load_graph, save_graph
from slu.domain.language import DEFAULT_LANGUAGE, word_classes
from slu.domain.negation import Shown, shown_negations, unshown_negations
from slu.domain.rewording import Rewording
from slu.domain.word_classes import WordClasses
from slu.encoder import Encoder, open_encoder
from slu.ngram.stored import StoredModel
from slu.schema import Schema
from slu.sentence import ConceptClassifier, ConceptOdds, IntentClassifier, NGramCounts, ngram_counts
from slu.sentence.encoded import EncodedIntents
from slu.sentence.encoded_concepts import EncodedConcepts, Strings
from slu.sentence.linear import LinearModel
from slu.taggers import NGramTagger, OnePassTagger, Tagger, fit_tagger, load_tagger, tagger_class
from slu.text.tokens import Words
from slu.verification.examples import (
    EXAMPLES,
    ExampleVerifier,
    ExampleWords,
    fit_example_words,
    load_example_words,
    save_example_words,
    words_of_frames,
)
from slu.verification.templates import TemplateVerifier
from slu.verification.weights import VerifierWeights, scorer_kind, shipped_weights

# Intents with their log probabilities, best first.
Ranking = list[tuple[str, float]]

# Beside a graph, the tagger and the intent classifier learn from this many distinct sentences.
_SENTENCES_NEAR_GRAPH = 800
_NETWORK_INTENT_SHARE = 0.45
# With many examples, the other intent classifiers have a say beside the encoder's.
_ENCODED_INTENT_SHARE = 0.5
# From fewer, the vectors make the concept classifier no better.
EXAMPLES_FOR_CONCEPT_VECTORS = 1000


@dataclass(frozen=True, eq=False)
class TextModel:
    """The tagger, the sentence classifiers and the language models of one domain.

    `word_lm` is the recogniser's model, and `symbols` the word-to-concept model, or the tagger
    compiled if it is a `OnePassTagger`. `class_lm` is over sentences with their slots as classes,
    and `concept_lm` over the concept names alone. A domain of templates has a `graph`, and its
    tagger serves the sentences near that. `own_lm` tells that the user gave `word_lm`. `negations`
    are those that a corpus showed; a model of format 1 or 2 knows only its words. With an
    `encoder`, the intents are those of `encoded`. A corpus's model is verified against its
    `example_words`, which formats 1 to 3 lack. The verifier's `weights` are not stored with it.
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
    graph: DomainGraph | None = None
    own_lm: bool = False
    negations: Shown | None = None
    stated_language: str | None = None
    encoder: Encoder | None = None
    encoded: EncodedIntents | None = None
    example_words: ExampleWords | None = None
    weights: VerifierWeights = field(default_factory=shipped_weights)

    @classmethod
    def fit(
        cls,
        dataset: Dataset,
        tagger: str = "crf",
        heard: Sequence[NGramCounts | None] = (),
        report: Callable[[str], object] = str,
        options: TrainingOptions | None = None,
        dev: Sequence[Example] = (),
        strings: Sequence[Strings] = (),
    ) -> "TextModel":
        """Train every part, and `report` each step.

        `heard` may give, for each example, the expected n-gram counts of its recognition. The
        sentence classifiers then learn the recogniser's usual mistakes as well. An encoder
        reads its best `strings`. The transcribed examples of `dev` serve the taggers that have
        weights to choose, and the choice of values.
        """
        from slu.alignment.aligned_corpus import AlignedCorpus  # understanding needs no aligner

        tagger_class(tagger)
        encoder = open_encoder(options.encoder) if options and options.encoder is not None else None
        report("Aligning concepts")
        corpus = AlignedCorpus.fit(dataset, options or TrainingOptions(), dev)
        schema, sentences = corpus.schema, corpus.data.sentences
        report("Estimating language models")
        models = corpus.language_models(dataset)

        report("Training the sentence classifiers")
        examples = dataset.examples
        if dataset.graph:
            corpus = corpus.thinned(_SENTENCES_NEAR_GRAPH)
            examples = tuple(corpus.examples)
            counts = [ngram_counts(example.words or ()) for example in examples]
            intents = IntentClassifier.fit_maxent(counts, [e.intent or "" for e in examples])
            concepts = ConceptClassifier(LinearModel.empty())
        else:
            intents, concepts = _sentence_classifiers(dataset, heard, schema)
            if encoder and schema.sets and len(examples) >= EXAMPLES_FOR_CONCEPT_VECTORS:
                report("Encoding the word strings")
                typed = [([(e.words or (), 1.0)], e) for e in examples]
                recognised = [pair for pair in zip(strings, examples, strict=False) if pair[0]]
                concepts = concepts.with_vectors(encoder, [*typed, *recognised])

        with encoder.remembering() if encoder else nullcontext():
            encoded = None
            if encoder and (
                said := [(e.words, e.intent) for e in examples if e.words and e.intent]
            ):
                report("Encoding the examples")
                encoded = EncodedIntents.fit(encoder, said, dataset.generated)
            report("Training the tagger")
            data = replace(corpus.with_dev(dev, intents), labels=examples)
            fitted = fit_tagger(tagger, data)
        if isinstance(fitted, OnePassTagger):
            symbols = NGramTagger(fitted.language_model(replace(data, sentences=sentences)))
        elif models.symbols:
            symbols = NGramTagger(models.symbols)
        else:
            symbols = fitted if isinstance(fitted, NGramTagger) else NGramTagger.fit(data)
        language = dataset.speller.language if dataset.speller else None
        return cls(
            tagger,
            fitted,
            schema,
            intents,
            concepts,
            models.words,
            symbols,
            models.classes,
            models.concepts,
            dataset.pronunciations,
            dataset.generated,
            dataset.graph,
            negations=shown_negations(examples, word_classes(language or DEFAULT_LANGUAGE)),
            stated_language=language,
            encoder=encoder,
            encoded=encoded,
            example_words=None if dataset.graph else fit_example_words(corpus.examples),
        )

    def ranked_intents(self, words: Words) -> Ranking:
        """Return every intent of a word string with its log probability, best first.

        The tagger's network, if there is one, has a say: it learned intents and slots together.
        """
        ranked = self.intents.ranked(counts := ngram_counts(words))
        read = getattr(self.tagger, "network_reading", None)
        if ranked and read and (reading := read(words)):
            ranked = _blended(ranked, reading.intents, _NETWORK_INTENT_SHARE)
        return self.with_encoded(ranked, counts, [(words, 1.0)])

    def with_encoded(
        self, ranked: Ranking, counts: NGramCounts, strings: Sequence[tuple[Words, float]]
    ) -> Ranking:
        """Rank intents again by the vectors of word strings, which come with their posteriors."""
        if not (self.encoder and self.encoded):
            return ranked
        encodings = [(self.encoder.read(words), share) for words, share in strings]
        share = _ENCODED_INTENT_SHARE if self.encoded.has_many_examples else 1.0
        return _blended(ranked, self.encoded.scores(counts, encodings), share)

    def concept_odds(
        self, counts: NGramCounts, context: Sequence[str], strings: Callable[[], Strings]
    ) -> ConceptOdds:
        """`strings` gives the best word strings, and is called only if an encoder reads them."""
        encoder, encoded = self.encoder, self.concepts.encoded
        second = encoded.odds(encoder, strings()) if encoder and encoded else None
        return self.concepts.odds(counts, context, second)

    def scope_features(self, words: Words) -> dict[str, float]:
        """Tell the verifier how near words lie to a corpus's examples, if an encoder can."""
        if self.graph or not (self.encoder and self.encoded):
            return {}
        scope, meaning = self.encoded.scope, self.encoder.read(words).meaning
        nearness = self.encoder.nearness(scope.nearness(meaning))
        return {"scope": math.asinh(scope.log_odds(meaning)), "nearness": nearness}

    def reading(self, strings: Iterable[Words]) -> AbstractContextManager[None]:
        """Within the block, these word strings have been encoded, in one batch."""
        return self.encoder.batch(strings) if self.encoder and self.encoded else nullcontext()

    @cached_property
    def rewording(self) -> Rewording | None:
        return Rewording(self.graph) if self.graph else None

    @cached_property
    def template_verifier(self) -> TemplateVerifier | None:
        graph, rewording = self.graph, self.rewording
        return TemplateVerifier(graph, rewording, self.encoder) if graph and rewording else None

    @cached_property
    def example_verifier(self) -> ExampleVerifier:
        intents = self.example_words or words_of_frames(self.schema.frames)
        return ExampleVerifier(intents, self.knows, self.word_classes)

    @property
    def examples_scorer(self) -> str:
        return scorer_kind(EXAMPLES, bool(self.encoder and self.encoded))

    @property
    def word_classes(self) -> WordClasses:
        if self.graph:
            return self.graph.language.words
        return word_classes(self.language or DEFAULT_LANGUAGE)

    @property
    def language(self) -> str | None:
        """The language's code, if the training data had one."""
        speller = self.schema.spelling.speller
        return self.stated_language or (speller.language if speller else None)

    @property
    def fillers(self) -> tuple[Words, ...]:
        """The phrases that may be added to a command, which a recogniser should be ready for."""
        return self.rewording.fillers if self.rewording else ()

    def unshown_negations(
        self, words: Words, intent: str | None, concepts: Sequence[Concept]
    ) -> Words:
        shown: Callable[[str], bool] = self.knows
        if self.negations is not None:
            shown = self.negations.get(intent or "", ()).__contains__
        return unshown_negations(words, concepts, shown, self.word_classes)

    def knows(self, word: str) -> bool:
        """Tell whether the training data has a word."""
        return word in self.symbols.words

    def spoken(self, word: str) -> Words:
        """Return a written word as the model reads it: `12` may be `twelve`."""
        return self.schema.spelling.spoken(word, None if self.graph else self.knows)

    def save(self, folder: Path) -> None:
        settings = {"tagger": self.tagger_name, "generated": self.generated}
        settings |= {"graph": bool(self.graph), "own_lm": self.own_lm, "negations": self.negations}
        settings |= {"language": self.stated_language}
        if self.encoder:
            settings |= {"encoder": True, "encoded": bool(self.encoded)}
            self.encoder.save(folder)
        if self.encoded:
            self.encoded.save(folder)
        if self.concepts.encoded:
            settings |= {"concept_vectors": True}
            self.concepts.encoded.save(folder)
        if self.example_words:
            settings |= {"example_words": True}
            save_example_words(self.example_words, folder)
        save_json(folder / "domain.json", settings | {"pronunciations": self.pronunciations})
        (folder / "tagger").mkdir()
        self.tagger.save(folder / "tagger")
        self.schema.save(folder / "schema.json")
        self.intents.model.save(folder / "intents")
        self.concepts.model.save(folder / "concepts")
        self.symbols.save(folder)
        if self.graph:
            save_graph(self.graph, folder / "graph.json")
        write_arpa(self.word_lm, folder / "words.arpa")
        write_arpa(self.class_lm, folder / "classes.arpa")
        write_arpa(self.concept_lm, folder / "concepts.arpa")

    @classmethod
    def load(cls, folder: Path) -> "TextModel":
        settings = load_json(folder / "domain.json")
        vectors = EncodedConcepts.load(folder) if settings.get("concept_vectors") else None
        has_examples = settings.get("example_words", False)
        is_english = (settings.get("language") or DEFAULT_LANGUAGE).startswith(DEFAULT_LANGUAGE)
        return cls(
            settings["tagger"],
            load_tagger(settings["tagger"], folder / "tagger"),
            Schema.load(folder / "schema.json"),
            IntentClassifier(LinearModel.load(folder / "intents")),
            ConceptClassifier(LinearModel.load(folder / "concepts"), vectors),
            StoredModel(folder / "words.arpa"),
            NGramTagger.load(folder),
            StoredModel(folder / "classes.arpa"),
            StoredModel(folder / "concepts.arpa"),
            {word: tuple(phones) for word, phones in settings["pronunciations"].items()},
            settings["generated"],
            load_graph(folder / "graph.json") if settings.get("graph") else None,
            settings.get("own_lm", False),
            # Format 3 looked for negations in English alone.
            settings.get("negations") if has_examples or is_english else None,
            settings.get("language"),
            Encoder.load(folder) if settings.get("encoder") else None,
            EncodedIntents.load(folder) if settings.get("encoded") else None,
            load_example_words(folder) if has_examples else None,
        )


def _blended(ranked: Ranking, second: Mapping[str, float], share: float) -> Ranking:
    """An intent that had no transcribed sentence is unknown to the second classifier."""
    scores = np.array([(1 - share) * s + share * second.get(name, s) for name, s in ranked])
    scores -= np.logaddexp.reduce(scores)
    return [(ranked[i][0], float(scores[i])) for i in np.argsort(-scores, kind="stable")]


def _sentence_classifiers(
    dataset: Dataset, heard: Sequence[NGramCounts | None], schema: Schema
) -> tuple[IntentClassifier, ConceptClassifier]:
    observed = [(ngram_counts(e.words or ()), replace(e, context=())) for e in dataset.examples]
    for example, counts in zip_longest(dataset.examples, heard):
        if counts is not None or example.context:
            observed.append((counts or ngram_counts(example.words or ()), example))
    with_intent = [(counts, e.intent) for counts, e in observed if e.intent is not None]
    intents = IntentClassifier.fit(
        [counts for counts, _ in with_intent], [i for _, i in with_intent], dataset.generated
    )
    return intents, ConceptClassifier.fit(
        [c for c, _ in observed], [e for _, e in observed], schema
    )
