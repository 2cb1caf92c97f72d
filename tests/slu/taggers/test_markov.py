"""CHRONUS, the hidden vector state model and the fertility model."""

import itertools
import math
import random
from dataclasses import replace

import numpy as np
import pytest

from slu.alignment.aligned_corpus import AlignedCorpus
from slu.corpus.classes import slot_spans
from slu.corpus.dataset import Dataset
from slu.corpus.example import Concept, Example
from slu.corpus.options import TrainingOptions
from slu.corpus.tags import TaggedSentence, to_concepts
from slu.model import TextModel
from slu.taggers import TaggerData, fit_tagger
from slu.taggers.chain import log_partition
from slu.taggers.markov.clumps import LONGEST, Clumps, Pair
from slu.taggers.markov.hvs import stack
from slu.taggers.markov.leads import State, states_of
from slu.taggers.names import role_name
from tests.slu.corpus import TRAVEL, assert_best_of, random_corpus, tagged, valid_taggings

CHAINS = [("chronus", 1), ("chronus", 2), ("chronus", 3), ("hvs", 2)]


def plain(name, corpus, order=2):
    options = TrainingOptions(categories=False, order=order)
    return fit_tagger(name, TaggerData(corpus, {}, options=options))


def path_score(tagger, words, tags):
    path = [tagger.states.index(state) for state in states_of(tags, str)]
    steps = tagger.steps(words, None)
    return sum(step[a, b] for step, a, b in zip(steps, (0, *path), path, strict=False))


@pytest.mark.parametrize(("name", "order"), CHAINS)
def test_each_tagging_is_one_path_and_the_search_finds_the_best(name, order):
    tagger = plain(name, random_corpus(), order)
    for words in map(tuple, ("a", "bz", "cab", "abca")):
        scores = {tags: path_score(tagger, words, tags) for tags in valid_taggings(len(words))}
        assert_best_of(tagger.k_best(words, 6), scores, 6)


@pytest.mark.parametrize(("name", "order"), CHAINS)
def test_the_probabilities_of_all_sentences_come_near_one(name, order):
    tagger = plain(name, [tagged("a [x : a]"), tagged("[x : a]"), tagged("a")] * 30, order)
    total = sum(math.exp(log_partition(tagger.steps(("a",) * n, None))) for n in range(1, 40))
    assert 0.93 < total < 1  # the rest is for unknown words


def test_the_plain_hmm_ignores_the_order_within_a_segment():
    corpus = [tagged("show me all flights")] * 3
    right, wrong = corpus[0].words, ("me", "show", "flights", "all")
    hmm, bigram = (plain("chronus", corpus, order) for order in (1, 2))
    assert path_score(hmm, right, "OOOO") == pytest.approx(path_score(hmm, wrong, "OOOO"))
    assert path_score(bigram, right, "OOOO") > path_score(bigram, wrong, "OOOO") + 3


def test_a_dotted_name_is_a_stack_and_a_step_pops_then_pushes():
    sentence = tagged("to [to.city : rome] [to.land : italy] from [from.city : oslo]")
    assert [stack(state) for state in states_of(sentence.tags, role_name)] == [
        ("to", "|lead"),
        ("to", "city", "|value"),
        ("to", "land", "|value"),
        ("from", "|lead"),
        ("from", "city", "|value"),
    ]
    tagger = plain("hvs", [sentence])
    assert tagger.pops.counts["to city |value", ("",), "2"] == 1
    assert tagger.pops.counts["to land |value", ("",), "3"] == 1

    def eq_7(pops, *pushes):
        found = tagger.pops.probabilities(("",), pops)[tagger.pops.index["to city |value"]]
        for beneath, concept in pushes:
            found *= tagger.pushes.probabilities(("",), concept)[tagger.pushes.index[beneath]]
        return found

    city, land, lead = map(
        tagger.states.index, (State("B-to.city"), State("B-to.land"), State("O", "from"))
    )
    moves = np.exp(tagger._transitions(""))
    expected = eq_7("2", ("to", "land"), ("to land", "|value")) / eq_7(
        "3", ("", "from"), ("from", "|lead")
    )
    assert moves[city, land] / moves[city, lead] == pytest.approx(expected)


def clumpings(model, words, concepts):
    """Yield each way to cut the words and align the clumps, with its probability by eq. 14."""
    for cuts in itertools.product((False, True), repeat=len(words) - 1):
        edges = [0, *(at for at, cut in enumerate(cuts, 1) if cut), len(words)]
        clumps = [words[a:b] for a, b in itertools.pairwise(edges)]
        for owners in itertools.product(concepts, repeat=len(clumps)):
            mass = math.exp(-model.rates[concepts].sum()) / math.factorial(len(clumps))
            for clump, q in zip(clumps, owners, strict=True):
                mass *= model.rates[q] * model.lengths[len(clump) - 1, q]
                mass *= model.words[clump, q].prod()
            yield mass, list(zip(clumps, owners, strict=True))


def test_fertility_sums_and_expected_counts_agree_with_brute_force():
    rng = np.random.default_rng(0)
    model = Clumps(
        rng.uniform(0.3, 2, 3), rng.dirichlet(np.ones(LONGEST), 3).T, rng.dirichlet(np.ones(4), 3).T
    )
    words, concepts = [0, 3, 1, 3], [0, 2, 2]
    ways = list(clumpings(model, words, concepts))
    total = sum(mass for mass, _ in ways)
    assert model.log_prob(words, concepts) == pytest.approx(math.log(total))
    lengths, emitted = np.zeros_like(model.lengths), np.zeros_like(model.words)
    for mass, aligned in ways:
        for clump, q in aligned:
            lengths[len(clump) - 1, q] += mass / total
            np.add.at(emitted[:, q], clump, mass / total)
    found = model.expected_counts(
        [Pair(np.array([words]), np.array([concepts]), np.zeros((1, 4, 3)))]
    )
    assert found[0] == pytest.approx(lengths)
    assert found[1] == pytest.approx(emitted)


def test_fertility_learns_the_same_from_a_set_of_labels_as_from_spans():
    rng = random.Random(0)

    def as_set(sentence):
        concepts = [Concept(c.name, c.value) for c in to_concepts(*sentence[:2])]
        return Example(sentence.words, sentence.intent, tuple(rng.sample(concepts, len(concepts))))

    untagged = [TaggedSentence(s.words, ("O",) * len(s.words), s.intent) for s in TRAVEL]
    blind = fit_tagger("fertility", TaggerData(untagged, {}, labels=list(map(as_set, TRAVEL))))
    words, tags, intent = tagged("fly from [from : oslo] to [to : cape town]", "fly")
    found = blind.k_best(words, 5, intent)
    assert found == fit_tagger("fertility", TaggerData(TRAVEL, {})).k_best(words, 5, intent)
    assert found[0].tags == tags


def test_fertility_finds_nested_slots_and_concepts_without_values():
    examples = [
        Example(w, None, to_concepts(w, tags))
        for hour, minute in itertools.product(("six", "two"), ("ten", "thirty"))
        for w, tags, _ in [tagged(f"leave at [time : [hour : {hour}] [minute : {minute}]]")]
    ]
    examples += [
        Example(tuple(t.split()), None, (Concept("bye"),)) for t in ("goodbye", "ok goodbye")
    ] * 2
    examples += [Example(("ok",)), Example(("ok", "leave"))] * 8
    tagger = TextModel.fit(Dataset(tuple(examples[1:])), "fertility").tagger
    for text in ("leave at [time : [hour : six] [minute : ten]]", "ok [bye : goodbye]"):
        words, tags, _ = tagged(text)
        assert tagger.k_best(words, 1)[0].tags == tags


def test_a_domain_with_types_and_frames_is_learned(examples, read, monkeypatch):
    monkeypatch.setattr("slu.domain.sampling._SENTENCES", 1000)
    monkeypatch.setattr("slu.grammars.value_type._SAMPLES", 300)
    corpus = AlignedCorpus.fit(read((examples / "trains.yaml").read_text()), TrainingOptions())
    drawn = corpus.data.sentences
    held = [s for s in drawn if any(">" in tag for tag in s.tags)][::5]
    data = replace(corpus.data, sentences=[s for s in drawn if s not in held])
    assert len(held) > 25
    untidy = [TaggedSentence(("um", *words), ("O", *tags), intent) for words, tags, intent in held]
    # A clump is a bag of words, so `fertility` cannot tell an hour from a minute by their order.
    for name, share in {"hmm-cfg": 0.97, "chronus": 0.9, "hvs": 0.85, "fertility": 0.7}.items():
        tagger, right = fit_tagger(name, data), []
        for sentence in untidy:
            ((tags, _),) = tagger.k_best(sentence.words, 1, sentence.intent)
            found = slot_spans(sentence._replace(tags=tags))
            right += [span in found for span in slot_spans(sentence)]
        assert np.mean(right) >= share, name
