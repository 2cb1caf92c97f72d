import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chi2_contingency

from slu.alignment import align
from slu.alignment.phi import Cooccurrence, best_assignment
from slu.corpus.dataset import Dataset
from slu.corpus.example import Concept, Example, leaves
from slu.model import TextModel


def labelled(text, *concepts):
    return Example(tuple(text.split()), None, concepts)


PHONE, ADDRESS = Concept("request", "phone"), Concept("request", "addr")
CORPUS = [
    labelled("what is the number", PHONE),
    labelled("the number please", PHONE),
    labelled("what is the address", ADDRESS),
    labelled("address and number please", PHONE, ADDRESS),
    labelled("thank you good bye", Concept("bye"), Concept("thanks")),
    labelled("please say that again please"),
    labelled("thank you", Concept("thanks")),
    labelled("good bye", Concept("bye")),
    labelled("what is the number of people"),
] * 3


@given(st.integers(0, 10_000), st.integers(1, 4), st.integers(0, 2))
def test_the_assignment_is_the_best_of_all(seed, concepts, spare):
    scores = np.random.default_rng(seed).integers(-9, 0, (concepts + spare, concepts)).astype(float)
    found = best_assignment(scores)
    every = itertools.permutations(range(len(scores)), concepts)
    assert len(set(found)) == concepts
    assert scores[found, range(concepts)].sum() == max(
        scores[p, range(concepts)].sum() for p in every
    )


def test_phi_squared_is_chi_squared_over_n():
    statistics = Cooccurrence(CORPUS)
    chi_squared = chi2_contingency([[9, 3], [0, 15]], correction=False).statistic
    assert statistics.phi_squared("number", ("request", "phone")) == pytest.approx(chi_squared / 27)
    assert statistics.phi_squared("bye", ("request", "phone")) == 0


def test_concepts_find_their_words_and_leave_each_others():
    aligned = align(CORPUS)
    assert [(c.value, c.text) for c in aligned[3].concepts] == [
        ("addr", "address"),
        ("phone", "number"),
    ]
    assert [(c.name, c.text) for c in aligned[4].concepts] == [
        ("thanks", "thank you"),
        ("bye", "good bye"),
    ]


def test_a_concept_with_no_word_left_is_dropped():
    assert len(align([labelled("bye", Concept("bye"), Concept("thanks"))])[0].concepts) == 1


@pytest.mark.parametrize("tagger", ["ngram", "crf"])
def test_nested_concepts_are_learned_from_sentence_level_labels(tagger):
    def place(role, city):
        return Concept(role, children=(Concept("station", city.title()),))

    pairs = list(itertools.permutations(["tokyo", "kyoto", "osaka", "nara"], 2))
    corpus = [labelled(f"from {a} to {b}", place("to", b), place("from", a)) for a, b in pairs]
    corpus += [labelled(f"to {b} from {a}", place("to", b), place("from", a)) for a, b in pairs]
    model = TextModel.fit(Dataset(tuple(corpus)), tagger)
    words = ("to", "nara", "from", "kyoto")
    concepts = model.schema.concepts(words, model.tagger.k_best(words, 1)[0].tags)
    assert [(name, leaf.value) for name, leaf in leaves(concepts)] == [
        ("to>station", "Nara"),
        ("from>station", "Kyoto"),
    ]
