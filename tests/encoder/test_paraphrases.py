"""Which other wordings of a template an encoder lets through. The sentences are model-labelled."""

import pytest

from slu.data import read_dataset
from slu.domain.graph.meanings import ANY_CALLER
from slu.domain.paraphrases import Paraphrasing
from slu.domain.rewording import Rewording
from slu.encoder import open_encoder
from slu.text.tokens import tokenize

DOMAIN = """
intents:
  unlock: ["unlock the {door} door"]
  heat: ["set the {room} temperature to (10..30){degrees} degrees"]
  send: ["send the {paper} to {person}"]
  slice: ["cut the bread"]
  shuffle: ["shuffle the playlist"]
  encrypt: ["encrypt the disk"]
  chill: ["cool the refrigerator"]
  humidity: ["what is the humidity in the {room}"]
  spray: ["spray the field for {duration}"]
  taxi: ["call a taxi"]
  cancel: ["cancel [the] {name} timer"]
  status: ["{duration} timer status"]
reject: ["call a cab company"]
slots:
  door: [patio, cellar]
  room: [study, attic]
  paper: [report, invoice]
  person: [anna, peter]
  name: {wildcard: true}
"""


def graph_of(folder, text):
    (path := folder / "domain.yaml").write_text(text)
    return read_dataset(path).graph


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    return graph_of(tmp_path_factory.mktemp("paraphrases"), DOMAIN)


@pytest.fixture(scope="module")
def reader(minilm, graph):
    return Paraphrasing(graph, open_encoder("minilm"))


def meanings(reader, text):
    found = reader.readings(tokenize(text), ANY_CALLER)
    return [(one.intent, {c.name: c.value for c in one.concepts}) for one in found]


@pytest.mark.parametrize(
    ("text", "template"),
    [
        ("i want the patio door unlocked", "unlock the patio door"),
        ("put the attic at twenty one degrees", "set the attic temperature to twenty one degrees"),
        ("email the report to anna", "send the report to anna"),
        ("send peter the invoice", "send the invoice to peter"),
        ("slice the bread", "cut the bread"),
        ("randomize the playlist", "shuffle the playlist"),
        ("cool the fridge", "cool the refrigerator"),
        ("check the study humidity", "what is the humidity in the study"),
        ("i need a cab", "call a taxi"),
        ("delete the pizza timer", "cancel the pizza timer"),
        ("i want a cab company", "call a cab company"),
    ],
)
def test_a_paraphrase_means_what_its_template_does(graph, reader, text, template):
    assert not meanings(Rewording(graph), text)
    assert meanings(reader, text) == meanings(reader, template)[:1] != []


@pytest.mark.parametrize(
    "text",
    [
        *("lock the patio door", "secure the patio door", "i want the patio door locked"),
        *("the patio door is unlocked", "unlocked the patio door", "get the patio door"),
        *("unlock the patio window", "unlock the garage door", "never unlock the patio door"),
        *("raise the attic temperature by twenty degrees", "send the report from anna"),
        *("decrypt the disk", "sort the playlist", "change the playlist shuffle", "stop the bread"),
        *("cool the freezer", "change the humidity in the attic", "spray the field in ten minutes"),
        *("call off the taxi", "i need a cab tomorrow", "i called a cab"),
        *("remove five minutes from the timer", "set a five minutes timer"),
    ],
)
def test_a_near_miss_has_no_reading(reader, text):
    assert not meanings(reader, text)


def test_a_moved_value_keeps_its_place_in_the_sentence(reader):
    (reading,) = reader.readings(tokenize("send peter the invoice"), ANY_CALLER)
    assert {c.name: c.span for c in reading.concepts} == {"person": (1, 2), "paper": (3, 4)}


def test_a_paraphrase_of_two_meanings_has_none(minilm, tmp_path):
    graph = graph_of(tmp_path, "intents: {a: [order a pizza], b: [deliver a pizza]}")
    assert not meanings(Paraphrasing(graph, open_encoder("minilm")), "i need a pizza")


def test_a_language_without_classes_keeps_the_cautious_rule(minilm, tmp_path):
    graph = graph_of(tmp_path, "language: nl\nintents: {a: [cool the refrigerator]}")
    assert not meanings(Paraphrasing(graph, open_encoder("minilm")), "cool the fridge")
