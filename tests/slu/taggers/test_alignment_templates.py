import itertools
import math

import numpy as np
import pytest

from slu.corpus.options import TrainingOptions
from slu.taggers import TaggerData, fit_tagger
from slu.taggers.generative.phrases import to_labels
from slu.taggers.generative.template_table import TemplateTable, target_of
from tests.slu.corpus import TRAVEL, random_corpus, tagged

PLAIN = TrainingOptions(categories=False)


def table_of(*texts):
    return TemplateTable.fit((s.words, to_labels(s.tags)) for s in map(tagged, texts))


def test_a_lead_in_is_linked_to_the_filler_and_to_its_concept():
    labels = to_labels(tagged("i fly to [city : new york] [city : rome] now").tags)
    concepts, links = target_of(labels)
    assert concepts == ("O", "B-city", "B-city", "O")
    assert links == ((0,), (0,), (0, 1), (1,), (1,), (2,), (3,))


def test_a_template_holds_all_the_words_of_its_concepts():
    phrases = {" ".join(words) for words in table_of("i go to [city : new york] now").templates}
    longer = {"i go", "to new york", "go to new york", "i go to new york"}
    longer |= {f"{phrase} now" for phrase in longer - {"i go"}}
    assert phrases == longer | {"i", "go", "to", "new", "york", "now"}


def test_a_template_scores_by_hand():
    table = table_of("to [city : rome]", "to [city : oslo]", "hello")
    # The filler has the links of half of each `to` and of `hello`, and the city has the other 3.
    to_as_filler, to_as_city, rome = (1 + 2 / 5) / 3, (1 + 2 / 5) / 4, (1 + 1 / 5) / 4
    # The concepts (filler, city) have two whole templates, and twice the fragment `to`.
    expected = 1 / 2.2 * (to_as_filler + to_as_city) / 2 * rome
    ((labels, score),) = table.matching(("to", "rome"))
    assert (labels, math.exp(score)) == (("+B-city", "B-city"), pytest.approx(expected))
    for concept in ("O", "B-city"):
        assert sum(table.word_given(word, concept) for word in table.lexicon) == pytest.approx(1)


def template_probability(table, words, labels):
    """Eq. 12 to 15 with the alignment as a matrix, times p(z | e) from all the templates."""
    concepts, links = target_of(labels)
    matrix = np.array([[i in linked for linked in links] for i in range(len(concepts))], float)
    lexicon = np.array([[table.word_given(word, e) for word in words] for e in concepts])
    every = (pair for seen in table.templates.values() for pair in seen.items())
    total = sum(count for other, count in every if target_of(other).concepts == concepts)
    given = (matrix / matrix.sum(axis=0) * lexicon).sum(axis=0).prod()
    return table.templates[words][labels] / total * given


def translations(table, words):
    """Yield every cut into templates, as its labels and its probability."""
    if not words:
        yield (), 1.0
    for end in range(1, len(words) + 1):
        for first in table.templates.get(words[:end], ()):
            own = template_probability(table, words[:end], first)
            for rest, probability in translations(table, words[end:]):
                if rest and first[-1] in (rest[0], f"I{rest[0][1:]}") and rest[0][0] == "B":
                    rest = (f"I{rest[0][1:]}", *rest[1:])
                if first[-1][0] != "+" or rest[:1] == (first[-1][1:],):
                    yield (*first, *rest), own * probability


@pytest.mark.parametrize("length", range(5))
def test_the_search_finds_the_best_of_every_cut_into_templates(length):
    tagger = fit_tagger("alignment-templates", TaggerData(random_corpus(), {}, options=PLAIN))
    for words in list(itertools.product("abc", repeat=length))[:: length**2 + 1]:
        best = {}
        for labels, probability in translations(tagger.table, words):
            tags = tuple("O" if label[0] == "+" else label for label in labels)
            pairs = itertools.pairwise(("", *tags))
            concepts = [b for a, b in pairs if b[0] == "B" or a != b == "O"]
            score = math.log(probability) + tagger.lm.score(concepts)
            best[tags] = max(score, best.get(tags, -math.inf))
        found = {tags: score for tags, (score, _) in tagger.trellis(words).distinct(5).items()}
        assert list(found.values()) == pytest.approx(sorted(best.values(), reverse=True)[:5])
        assert found == pytest.approx({tags: best[tags] for tags in found})
        assert best[tagger.k_best(words, 1)[0].tags] == pytest.approx(max(best.values()))


@pytest.mark.parametrize(
    "text",
    [
        "zzz zzz go to [to : rome] now",
        "fly from [from : lima zzz] to [to : zzz zzz]",
        "go to [to : zzz rome] now zzz",
    ],
)
def test_unknown_words_join_the_concept_before(text):
    words, tags, _ = tagged(text)
    tagger = fit_tagger("alignment-templates", TaggerData(TRAVEL, {}))
    assert tagger.k_best(words, 1)[0].tags == tags
