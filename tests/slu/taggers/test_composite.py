"""The HMM/CFG model against enumeration of every tagging and every split of the carrier phrase."""

import itertools
import math
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from slu.alignment.aligned_corpus import AlignedCorpus
from slu.corpus.dataset import Filler
from slu.corpus.options import TrainingOptions
from slu.corpus.tags import TaggedSentence, from_symbol, may_follow
from slu.taggers import TaggerData, fit_tagger, load_tagger
from slu.taggers.markov import carrier
from slu.taggers.markov.tied import TiedModel
from slu.taggers.markov.topology import EDGE, carrier_ties, gaps, is_frame, postamble, preamble
from tests.slu.corpus import TAGS, TRAVEL, assert_best_of, random_corpus, tagged

MEETINGS = """
intents:
  meet:
    - "meet at {at}"
    - "meet from {start} to {end}"
    - "meet {at}"
    - "meet {start} to {end}"
frames:
  meet:
    slots: {at: time, start: time, end: time}
"""
NESTED = ["[t : a [x : b] [y : c a]] b", "[x : a] [t : [y : b] c]", "c [t : b] [t : [x : c]]"]


def run_probability(model, state, words):
    tokens = model.vocabulary.tokens(words)
    pairs = zip(("<s>", *tokens), (*tokens, "</s>"), strict=True)
    column = model.carrier.tied.index[state]
    return math.prod(model.carrier.probabilities((last,), word)[column] for last, word in pairs)


def joint_log_prob(model, words, tags, intent=""):
    """Eq. 5 times eq. 17, term by term."""
    total, spans = 0.0, model.fillers.spans(words)
    opened = {}
    for frame, before, after, (first, end) in gaps(TaggedSentence(words, tags)):
        slots = [*model.prior.frames[frame], EDGE]
        total += math.log(
            model.prior.transitions(frame, intent)[slots.index(before), slots.index(after)]
            * sum(
                run_probability(model, postamble(frame, before, intent), words[first:split])
                * run_probability(model, preamble(frame, after, intent), words[split:end])
                for split in range(first, end + 1)
            )
        )
        if before != EDGE and not is_frame(before):
            total += spans[
                opened[frame], first - opened[frame] - 1, model.fillers.slots.index(before)
            ]
        opened[frame] = end
    return total


def every_tagging(model, words, tags, intent=""):
    every = itertools.product(tags, repeat=len(words))
    valid = (one for one in every if all(map(may_follow, ("O", *one), one)))
    return {one: joint_log_prob(model, words, one, intent) for one in valid}


@cache
def trained(nested):
    corpus = list(map(tagged, NESTED)) if nested else random_corpus()
    return fit_tagger("hmm-cfg", TaggerData(corpus, {}))


@settings(max_examples=12)
@given(st.lists(st.sampled_from("abcz"), max_size=4).map(tuple))
def test_flat_readings_agree_with_brute_force(words):
    scores = every_tagging(model := trained(False), words, TAGS)
    assert_best_of(model.k_best(words, 8), scores, 8)
    for tags, log_prob in model.joint_best(words, 3, None):
        assert log_prob == pytest.approx(scores[tags])


@pytest.mark.parametrize("text", ["a b c", "c z a"])
def test_nested_readings_agree_with_brute_force(text):
    inner = [f"{a}-t>{b}-{name}" for a, b in ("BB", "IB", "II") for name in "xy"]
    model, words = trained(True), tuple(text.split())
    scores = every_tagging(model, words, ["O", "B-x", "I-x", "B-t", "I-t", *inner])
    assert_best_of(found := model.k_best(words, 25), scores, 25)
    assert any(">" in tag for tags, _ in found for tag in tags)


def test_ten_to_eleven_is_one_time_or_two_as_its_context_says(read, tmp_path, monkeypatch):
    monkeypatch.setattr("slu.domain.sampling._SENTENCES", 3000)
    data = AlignedCorpus.fit(read(MEETINGS), TrainingOptions()).data
    fit_tagger("hmm-cfg", data).save(tmp_path)
    model = load_tagger("hmm-cfg", tmp_path)
    one, two = ("B-at", "I-at", "I-at"), ("B-start", "O", "B-end")
    tags = ["O", *(f"{edge}-{name}" for edge in "BI" for name in ("at", "start", "end"))]

    def shares(before):
        found = dict(model.k_best((*before, "ten", "to", "eleven"), 50, "meet"))
        return [math.exp(found.get(("O",) * len(before) + tags, -99)) for tags in (one, two)]

    assert shares(("meet", "at"))[0] > 0.9
    assert shares(("meet", "from"))[1] > 0.9

    words = ("meet", "ten", "to", "eleven")
    assert_best_of(model.k_best(words, 4, "meet"), every_tagging(model, words, tags, "meet"), 4)
    # With no cue the odds are the grammar's own: the long filler pays for each of its words.
    (time,) = data.types["meet", "at"]
    whole, ten, eleven = (time.parse(w).log_prob for w in (words[1:], words[1:2], words[3:]))
    as_one, as_two = shares(("meet",))
    assert math.log(as_one / as_two) == pytest.approx(whole - ten - eleven, abs=0.2)
    assert as_one + as_two > 0.95


def test_em_splits_the_glue_as_enumeration_does():
    model = trained(False)
    words, states = ("a", "c", "b"), ("post x", "pre y")
    masses = [
        run_probability(model, states[0], words[:at])
        * run_probability(model, states[1], words[at:])
        for at in range(4)
    ]
    (found,) = carrier.split_posteriors(model.carrier, [(*states, words)])
    assert found == pytest.approx(np.array(masses) / sum(masses))


def test_em_finds_which_filler_a_word_belongs_to():
    corpus = [
        tagged(text)
        for text in ("[n : two] nights in [city : rome]", "[n : two] nights", "in [city : rome]")
    ]
    model = fit_tagger("hmm-cfg", TaggerData(corpus * 5, {}))
    (found,) = carrier.split_posteriors(model.carrier, [("post n", "pre city", ("nights", "in"))])
    assert found[1] > 0.9
    assert set(model.carrier.tied.index) == set(carrier_ties({"": ("city", "n")}, []))


def test_slots_of_one_kind_share_their_fillers():
    corpus = [*TRAVEL, tagged("go to [to : rio de janeiro]"), tagged("fly on [day : monday]")]
    fillers = fit_tagger("hmm-cfg", TaggerData(corpus, {})).fillers
    whole = dict(zip(fillers.slots, fillers.spans(("rio", "de", "janeiro"))[0, 2], strict=True))
    assert whole["to"] > whole["from"] > whole["day"] + 5 > -math.inf


@given(st.sampled_from([(), ("a",), ("a", "b"), ("new", "a")]))
def test_tied_distributions_sum_to_one(history):
    ties = {"p": ["g", ""], "q": ["g", ""], "r": ["h", ""], "unseen": ["g", ""]}
    counts = {("p", ("a", "b"), "x"): 3, ("q", ("a",), "y"): 0.2, ("r", ("b", "b"), "x"): 1}
    model = TiedModel(ties, counts, 1 / 3)
    assert sum(model.probabilities(history, outcome) for outcome in "xyz") == pytest.approx(1)


def test_the_compiled_model_has_every_word_and_recalls_a_slot_across_the_glue():
    corpus = [
        tagged(f"[{first} : {a}] and then some more [{second} : {b}]")
        for first, a, second, b in (
            ("size", "big", "drink", "tea"),
            ("day", "monday", "at", "noon"),
        )
    ]
    lists = {(None, "drink"): (Filler(("hot", "milk"), "milk"),)}
    data = TaggerData([*corpus * 100, tagged("room 101 please")], lists)
    compiled = (model := fit_tagger("hmm-cfg", data)).language_model(data)
    symbols = sorted(compiled.vocabulary)
    assert {from_symbol(s)[0] for s in symbols} == {
        *("hot", "milk"),
        *(word for sentence in data.sentences for word in sentence.words),
    }

    def log_prob(text):
        options = ([s for s in symbols if from_symbol(s)[0] == word] for word in text.split())
        return np.logaddexp.reduce(list(map(compiled.score, itertools.product(*options))))

    # To a trigram of plain words these are equally likely.
    assert log_prob("big and then some more tea") > log_prob("big and then some more noon") + 3
    for text in ("monday and then some more noon", "big and then some more tea"):
        ((_, exact),) = model.joint_best(tuple(text.split()), 1, None)
        assert log_prob(text) == pytest.approx(exact, abs=0.7)


def test_an_open_slot_takes_unlisted_words(read):
    domain = 'intents:\n  play: ["play {song} in the {room}"]\nslots:\n  room: [hall, attic]\n'
    dataset = read(domain + "  song: {wildcard: true, values: [yesterday]}\n")
    model = fit_tagger("hmm-cfg", AlignedCorpus.fit(dataset, TrainingOptions()).data)
    words, tags, _ = tagged("um play [song : purple rain] in the [room : hall] now")
    found = model.k_best(words, 1, "play")[0].tags
    assert found == tags


def test_a_very_long_text_is_read_as_its_sentences_are():
    model = fit_tagger("hmm-cfg", TaggerData(TRAVEL, {}))
    words, tags, _ = tagged("fly from [from : new york] to [to : rome] " * 150)
    assert model.k_best(words, 1, "fly")[0].tags == tags
