"""Both searches against brute force, on random domains and lattices."""

import itertools
import json
import random
from string import ascii_lowercase

import pytest

from slu.corpus.example import leaves
from slu.domain.graph.search import EXHAUSTIVE, EditCosts

# No word is made of others, so a sentence has one spelling.
WORDS = ["go", "red", "cup", "tin", "fly", "box"]
ANY = "*"


def random_run(rng, depth, lists):
    """Return a template, and each of its wordings as (word or ANY, slot, value) triples."""
    texts, wordings = [], [()]
    for _ in range(rng.randint(1, 3)):
        draw = rng.random()
        if draw < 0.45 or not depth:
            text = rng.choice(WORDS)
            ways = [((text, None, None),)]
        elif draw < 0.65:
            name = rng.choice(sorted(lists))
            text = f"{{{name}}}"
            ways = [
                tuple((word, None if at else name, value) for at, word in enumerate(said.split()))
                for said, value in lists[name].items()
            ]
        else:
            options = [random_run(rng, depth - 1, lists) for _ in range(rng.randint(1, 2))]
            optional = rng.random() < 0.5
            text = "|".join(text for text, _ in options).join("[]" if optional else "()")
            ways = [way for _, of in options for way in of] + [()] * optional
        texts.append(text)
        wordings = [head + tail for head in wordings for tail in ways]
    return " ".join(texts), wordings


def random_domain(rng, read):
    def values():
        phrases = {" ".join(rng.sample(WORDS, rng.randint(1, 2))) for _ in range(3)}
        return {phrase: f"v_{number}" for number, phrase in enumerate(sorted(phrases))}

    lists = {"a": values(), "b": values(), "free": {ANY: None}}
    intents, sentences = {}, []
    for intent in ("x", "y", "z"):
        text, wordings = random_run(rng, 2, lists)
        if len(wordings) > 60:
            text, wordings = random_run(rng, 1, lists)
        intents[intent] = [text]
        sentences += [(intent, wording) for wording in wordings]
    slots = {n: [{value: [said]} for said, value in lists[n].items()] for n in ("a", "b")}
    domain = {"intents": intents, "slots": slots | {"free": {"wildcard": True}}}
    return read(json.dumps(domain, indent=1)).graph, sentences


def random_lattice(rng):
    """Return arcs, and the least cost of each word string."""
    final = rng.randint(2, 5)
    arcs = [(state, state + 1) for state in range(final) for _ in range(2)]
    arcs += [(state, state + 2) for state in range(final - 1) if rng.random() < 0.4]
    arcs = [(*ends, rng.choice([*WORDS, ""]), rng.random()) for ends in sorted(arcs)]
    reached = [{} for _ in range(final + 1)]
    reached[0][()] = 0.0
    for source, target, word, cost in arcs:
        for words, before in reached[source].items():
            longer = (*words, word) if word else words
            reached[target][longer] = min(before + cost, reached[target].get(longer, 1e9))
    return arcs, reached[final]


def matches(wording, words):
    """Yield the slots of each way in which a wording spells these words."""
    if not wording or not words:
        yield from [()] * (not wording and not words)
        return
    (wanted, slot, value), rest = wording[0], wording[1:]
    for length in range(1, len(words) + 1) if wanted == ANY else [1] * (wanted == words[0]):
        own = [(slot, " ".join(words[:length]) if wanted == ANY else value)] if slot else []
        yield from ((*own, *others) for others in matches(rest, words[length:]))


def distance(words, wording, costs):
    table = {}
    for i, j in itertools.product(range(len(words) + 1), range(len(wording) + 1)):
        said, wanted = words[i - 1] if i else None, wording[j - 1][0] if j else None
        named = "<unk>" if wanted == ANY else wanted
        ways = [0.0] * (not i and not j)
        if i:
            ways.append(table[i - 1, j] + costs.added(said))
        if j:
            ways.append(table[i, j - 1] + costs.missing(named))
        if i and j and wanted == ANY:
            ways.append(min(table[i - 1, j - 1], table[i - 1, j]) + costs.free)
        elif i and j:
            ways.append(table[i - 1, j - 1] + (said != wanted and costs.replaced(said, wanted)))
        table[i, j] = min(ways)
    return table[len(words), len(wording)]


@pytest.mark.parametrize("seed", range(25))
def test_the_best_paths_on_the_graph_are_those_of_brute_force(read, seed):
    rng = random.Random(seed)
    graph, sentences = random_domain(rng, read)
    for _ in range(6):
        arcs, strings = random_lattice(rng)
        meanings = {
            words: {(i, *sorted(slots)) for i, w in sentences for slots in matches(w, words)}
            for words in strings
        }
        expected = sorted((cost, words) for words, cost in strings.items() if meanings[words])[:5]
        found = graph.best_sentences(arcs, 5, beam=EXHAUSTIVE)
        assert [words for words, _ in found] == [words for _, words in expected]
        assert [cost for _, cost in found] == pytest.approx([cost for cost, _ in expected])
        for words in list(strings)[:10]:
            assert meanings[words] == {
                (one.intent, *sorted((name, leaf.value) for name, leaf in leaves(one.concepts)))
                for one in graph.readings(words)
            }


@pytest.mark.parametrize("seed", range(25))
def test_the_nearest_sentences_are_those_of_brute_force(read, seed):
    rng = random.Random(seed)
    graph, sentences = random_domain(rng, read)
    price = {
        key: rng.uniform(0.5, 1.5) for key in itertools.product([*WORDS, "", "<unk>"], repeat=2)
    }
    costs = EditCosts(lambda w: price[w, ""], lambda w: price["", w], lambda *pair: price[pair])
    arcs, strings = random_lattice(rng)
    least = {}
    for _, wording in sentences:
        spelled = tuple(word for word, _, _ in wording)
        least[spelled] = min(c + distance(words, wording, costs) for words, c in strings.items())
    # What a wildcard takes makes further sentences, which the table does not tell apart.
    k = 1 if any(ANY in spelled for spelled in least) else 4
    found = graph.nearest(arcs, k, costs, beam=EXHAUSTIVE)
    assert [one.cost for one in found] == pytest.approx(sorted(least.values())[:k])
    for reading in found:
        mended, done = [], 0
        for at, said, wanted, *_ in reading.edits:
            assert reading.words[at : at + len(said)] == said
            mended += (*reading.words[done:at], *wanted)
            done = at + len(said)
        assert (*mended, *reading.words[done:]) == graph.sentence(reading)


def test_an_edit_finds_the_nearest_name_in_a_long_list(read):
    names = ", ".join("m" + "".join(letters) for letters in itertools.product("aeiklnor", repeat=3))
    graph = read(
        f"intents:\n  call: ['call {{who}}']\nslots:\n  who: [{names}, marguerite]\n"
    ).graph
    costs = EditCosts(replaced=lambda said, wanted: abs(len(said) - len(wanted)) / 10 + 0.1)
    (reading,) = graph.nearest([(0, 1, "call", 0.0), (1, 2, "margueritte", 0.0)], 1, costs)
    assert [(c.value, c.span) for c in reading.concepts] == [("marguerite", (1, 2))]


def test_the_ways_to_spell_a_word_are_not_listed(read):
    """There are 26 ** 12 of them here."""
    graph = read("intents:\n  name: ['spell {spelled}']\n").graph
    arcs = [(0, 1, "spell", 0.0)]
    for at, right in enumerate("conversation", 1):
        arcs += [(at, at + 1, letter, 0.1 * (letter != right)) for letter in ascii_lowercase]
    ((words, cost),) = graph.best_sentences(arcs, 1, beam=EXHAUSTIVE)
    assert (graph.readings(words)[0].concepts[0].value, cost) == ("conversation", 0)


def test_size_follows_the_file_and_not_its_wordings(read):
    value = " ".join(["(a|b|c)"] * 30)
    graph = read(f"intents:\n  x: ['{{v}} (1..999999999){{n}}']\nslots:\n  v: ['{value}']\n").graph
    assert sum(len(run) for runs in graph.sub_graphs.values() for run in runs) < 100
    (reading,) = graph.readings((*"abc" * 10, "nine", "million"))
    assert [c.value for c in reading.concepts] == [" ".join("abc" * 10), 9_000_000]
