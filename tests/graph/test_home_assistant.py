"""Home Assistant's folders and keys, and its own sentences beside hassil's answers."""

import random
import re

import pytest
import yaml

import purport
from benchmarks.hassil_peer import hassil_recogniser
from recipes.home_assistant import homes
from slu.corpus.example import leaves
from slu.data import read_dataset
from slu.data.given_lists import GivenLists
from slu.domain.graph.meanings import Caller
from slu.domain.sampling import sample_dataset
from slu.text.slot_values import comparable
from slu.text.tokens import tokenize

# hassil does not read these numbers, and takes them for a timer's name.
INFORMAL = re.compile(r"dozen|couple|single|hundred|\ban? (hour|minute|second)")
HOME = {
    "entities": [
        {"name": "Gate", "id": "cover.gate", "attributes": {"device_class": "garage"}},
        {"name": "Desk (left)", "domain": "light", "aliases": ["my lamp"]},
        {"name": "Ring[s]", "domain": "scene"},
    ],
    "areas": [{"name": "Back Yard"}],
    "timers": "ignored",
}


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(yaml.safe_dump(content), encoding="utf-8")
    return folder


def meaning(model, text, **options):
    result = model.understand_text(text, **options)
    return (result.intent.name, result.frame) if result.accepted else None


@pytest.fixture
def current(tmp_path):
    groups = {"name_domain_groups": {"lit": ["light"]}}
    combinations = {"named": groups, "here": {"context_area": True}}
    named = [
        {"sentences": ["<go> {name}"], "name_domains": "lit", "example": "go", "response": "x"},
        {"sentences": ["lift {name} {step}"], "name_domains": ["cover"]},
    ]
    here = [{"sentences": ["<go> all", "<go> all of {area}"], "inferred_domain": "light"}]
    step = {"range": {"from": 0, "to": 50, "step": 10, "multiplier": -0.01}}
    files = {
        "intents.yaml": {"On": {"slot_combinations": combinations}},
        "lists/steps.yaml": {"lists": {"step": step}},
        "rules/en/verbs.yaml": {"language": "en", "expansion_rules": {"go": "(wake|rouse)"}},
        "sentences/en/_common.yaml": {"language": "en", "skip_words": ["old chap"]},
        "sentences/en/On/named.yaml": {"language": "en", "data": named},
        "sentences/en/On/here.yaml": {"language": "en", "data": here},
    }
    return write(tmp_path, files)


def test_the_current_layout(current, caplog):
    bare = purport.train(current / "sentences/en")
    assert caplog.text.count("Nothing fills {area}, {name}") == 1
    assert meaning(bare, "wake my lamp") is None
    model, light = bare.with_lists(HOME), {"domain": "light"}
    assert meaning(model, "old chap, rouse my lamp") == ("On", {"name": "Desk (left)"})
    assert meaning(model, "lift gate 30") == ("On", {"name": "Gate", "step": -0.3})
    assert [meaning(model, text) for text in ("wake gate", "lift gate 35")] == [None, None]
    assert meaning(model, "wake all") == ("On", light)
    for context in (["area=back yard"], "area=Back Yard", ["Back Yard"], {"area": "Back Yard"}):
        assert meaning(model, "wake all", context=context) == ("On", light | {"area": "Back Yard"})


def test_a_checkout_or_some_of_its_files_may_be_named(current):
    assert len(read_dataset(current).graph.templates) == 4
    model = purport.train([current / "sentences/en/On/here.yaml"])
    assert meaning(model, "rouse all") == ("On", {"domain": "light"})
    write(current, {"sentences/de/_common.yaml": {"language": "de"}})
    with pytest.raises(purport.DataError, match="several languages: de, en"):
        read_dataset(current)


def test_the_earlier_layout_in_several_files(tmp_path):
    opening = {"sentences": ["<act> {name}"], "expansion_rules": {"verb": "open"}}
    opening["requires_context"] = {"domain": "cover", "device_class": ["garage", "door"]}
    using = {"sentences": ["<act> {name} [{how}]"], "expansion_rules": {"verb": "(use|open)"}}
    using |= {"excludes_context": {"domain": ["cover"]}, "lists": {"how": {"values": ["gently"]}}}
    keyed = {"sentences": ["[sing] [a] [song] {@tone}"], "required_keywords": ["sing", "song"]}
    files = {
        "a.yaml": {"intents": {"Open": {"data": [opening]}, "Sing": {"data": [keyed]}}},
        "b.yaml": {"intents": {"Use": {"data": [using]}, "Later": {"data": []}}},
        "c.yaml": {"expansion_rules": {"act": "<verb> [the]"}, "lists": {"tone": ["low"]}},
    }
    model = purport.train(sorted(write(tmp_path, files).glob("*.yaml")), lists=HOME)
    expected = {
        "open the gate": ("Open", {"name": "Gate"}),
        "open rings": ("Use", {"name": "Rings"}),
        "use desk left gently": ("Use", {"name": "Desk (left)", "how": "gently"}),
        "use the gate": None,
        "a song low": ("Sing", {}),
        "a low": None,
    }
    assert {text: meaning(model, text) for text in expected} == expected


def test_files_in_two_languages_are_refused(tmp_path):
    files = {f"{c}.yaml": {"language": c, "intents": {c: ["go"]}} for c in ("de", "fr")}
    with pytest.raises(purport.DataError, match=r"fr.yaml:\d+: expected the language 'de'"):
        read_dataset(write(tmp_path, files))


def best(graph, text, caller):
    readings = graph.readings(graph.language.speller.sentence(tokenize(text)), caller)
    return readings and (
        readings[0].intent,
        {name: spoken(graph, leaf.value) for name, leaf in leaves(readings[0].concepts)},
    )


def spoken(graph, value):
    return graph.folding.spoken(value) if isinstance(value, str) else comparable(value)


@pytest.mark.parametrize("folder", ["2025.3.5/sentences/en", "current/sentences/es"])
def test_sentences_mean_what_they_mean_to_hassil(shared, folder):
    """The tests' own sentences, and others that are sampled from the templates."""
    folder = shared / "corpora/home-assistant" / folder
    rng, found = random.Random(0), list(homes(folder))
    home = max(found, key=lambda home: sum(map(len, home.lists.values())))
    graph = GivenLists(home.lists).applied_to(read_dataset(folder).graph)
    sampled = (" ".join(example.words) for example in sample_dataset(graph).examples)
    plain = {text.replace("<unk>", "zebra") for text in sampled if not INFORMAL.search(text)}
    texts = rng.sample(sorted(plain), 300)
    cases = [case.text for home in found for case in home.cases]
    recognise, caller = hassil_recogniser(folder, home.lists), Caller({"area": "Here"})
    agreed = []
    for text in texts + rng.sample(cases, 200):
        if theirs := recognise(text, caller.facts):
            values = {name: spoken(graph, one.value) for name, one in theirs.entities.items()}
            agreed.append(best(graph, text, caller) == (theirs.intent.name, values))
    assert len(agreed) > 200 and sum(agreed) >= 0.99 * len(agreed)
