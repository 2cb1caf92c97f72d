"""Wordings off the graph, with and without an encoder. The sentences are model-labelled."""

import json

import pytest

import purport
from integration.confidence.constants import RULED_OUT
from slu.domain.graph.meanings import Caller

DOMAIN = """
intents:
  unlock: ["unlock the {door} door"]
  heat: ["set the {room} temperature to (10..30){degrees} degrees"]
  send: ["send the {paper} to {person}"]
  pay: ["pay (1..500){amount} dollars"]
  slice: ["cut the bread"]
  shuffle: ["shuffle the playlist"]
  encrypt: ["encrypt the disk"]
  chill: ["cool the refrigerator"]
  humidity: ["what is the humidity in the {room}"]
  spray: ["spray the field for {duration}"]
  taxi: ["call a taxi"]
  cancel: ["cancel [the] {name} timer"]
  erase: ["erase this message"]
  remind: ["set a reminder"]
  louder: ["increase the volume"]
  porch: ["turn up the porch heater"]
reject: ["call a cab company"]
slots:
  door: [patio, cellar]
  room: [study, attic]
  paper: [report, invoice]
  person: [anna, peter]
  name: {wildcard: true}
"""


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    (path := tmp_path_factory.mktemp("wordings") / "domain.yaml").write_text(DOMAIN)
    return path


@pytest.fixture(scope="module")
def plain(path):
    return purport.train(path)


@pytest.fixture(scope="module")
def encoded(minilm, path):
    return purport.train(path, encoder="minilm")


@pytest.fixture(params=["plain", "encoded"])
def model(request):
    return request.getfixturevalue(request.param)


def meaning(result):
    return result.intent.name, result.frame


@pytest.mark.parametrize(
    ("text", "template"),
    [
        ("i want the patio door unlocked", "unlock the patio door"),
        ("check the study humidity", "what is the humidity in the study"),
        ("what's the current humidity in the attic", "what is the humidity in the attic"),
        ("shuffle my current playlist", "shuffle the playlist"),
        ("spray the field for 2 hrs", "spray the field for two hours"),
        ("spray for 10 min", "spray the field for ten minutes"),
    ],
)
def test_a_paraphrase_means_what_its_template_does(model, text, template):
    result = model.understand_text(text)
    assert (result.accepted, result.suggestion, result.unexplained) == (True, None, ())
    assert meaning(result) == meaning(model.understand_text(template))


@pytest.mark.parametrize(
    ("text", "template"),
    [
        ("email the report to anna", "send the report to anna"),
        ("send peter the invoice", "send the invoice to peter"),
        ("slice the bread", "cut the bread"),
        ("randomize the playlist", "shuffle the playlist"),
        ("cool the fridge", "cool the refrigerator"),
        ("i need a cab", "call a taxi"),
    ],
)
def test_an_encoder_makes_a_looser_wording_likelier(plain, encoded, text, template):
    result = encoded.understand_text(text)
    assert result.accepted or result.suggestion == template
    assert meaning(result) == meaning(encoded.understand_text(template))
    assert result.confidence > plain.understand_text(text).confidence


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("never unlock the patio door", "negation"),
        ("lock the patio door", "opposite"),
        ("lower the volume", "opposite"),
        ("turn on the porch heater", "opposite"),
        ("shuffle the playlist if it is late", "condition"),
        ("is the patio door unlocked", "question"),
        ("tell me how to encrypt the disk", "question"),
        ("they want to encrypt the disk", "report"),
        ("i encrypted the disk", "report"),
        ("shuffle the playlist tomorrow", "value"),
        ("shuffle the playlist in the attic", "value"),
        ("shuffle my sister's playlist", "value"),
        ("pay two thousand dollars", "value"),
        ("pay twenty euros", "unit"),
        ("send the report from anna", "opposite"),
        ("spray the field in ten minutes", "role"),
        ("shuffle the playlist, or rather", "correction"),
    ],
)
def test_a_veto_rules_a_meaning_out_whatever_the_weights(model, text, kind):
    result, text_model = model.understand_text(text), model._trained.text
    nearest, *_ = text_model.template_verifier.proposals(tuple(result.text.split()), Caller())
    assert (nearest.veto.kind, nearest.comparison) == (kind, None)
    assert not result.accepted
    assert result.intent.name != nearest.reading.intent or result.confidence <= 10 * RULED_OUT


@pytest.mark.parametrize(
    "text",
    [
        *("secure the patio door", "i want the patio door locked", "get the patio door"),
        *("unlock the patio window", "unlock the garage door", "decrypt the disk"),
        *("raise the attic temperature by twenty degrees", "i called a cab"),
        *(
            "the attic",
            "call off the taxi",
            "remove five minutes from the timer",
            "i want a cab company",
        ),
    ],
)
def test_a_near_miss_is_not_accepted(model, text):
    assert not model.understand_text(text).accepted


@pytest.mark.parametrize(
    ("text", "suggestion", "frame"),
    [
        ("erase my messages", "erase this message", {}),
        ("erase all messages", "erase this message", {}),
        ("change my reminder", "set a reminder", {}),
        ("unlock the celler door", "unlock the cellar door", {"door": "cellar"}),
    ],
)
def test_a_doubtful_meaning_is_suggested_with_its_frame(model, text, suggestion, frame):
    result = model.understand_text(text)
    assert (result.accepted, result.suggestion, result.frame) == (False, suggestion, frame)
    assert result.slots == {} and result.heard == text
    assert result.unexplained and set(result.unexplained) <= set(text.split())


def test_confidence_is_graded(model):
    texts = ["shuffle the playlist", "shuffle my current playlist", "shuffle the jazz playlist"]
    confidences = [model.understand_text(text).confidence for text in (*texts, "purple badgers")]
    assert confidences == sorted(set(confidences), reverse=True)
    assert model.understand_text("purple badgers").suggestion is None


def test_a_moved_value_keeps_its_place_in_the_sentence(plain):
    concepts = plain.understand_text("send peter the invoice").concepts
    assert {c.name: c.span for c in concepts} == {"person": (1, 2), "paper": (3, 4)}


def test_a_paraphrase_of_two_meanings_has_neither(train):
    model = train("intents: {a: [order the pizza], b: [deliver the pizza]}")
    assert not model.understand_text("i need the pizza").accepted


def test_many_templates_of_one_meaning_do_not_add_up(train):
    def confidence(verbs):
        model = train(json.dumps({"intents": {"a": [f"{verb} the green tea" for verb in verbs]}}))
        return model.understand_text("green tea cake", threshold=0).confidence

    verbs = ["pour", "serve", "steep", "stir", "sip", "taste"]
    assert confidence(verbs) == pytest.approx(confidence(verbs[:2]), abs=0.05)


def test_a_language_without_closed_classes_only_suggests(train):
    model = train("language: nl\nintents: {a: [doe de voordeur open]}")
    longer, negated = map(model.understand_text, ["doe voordeur open", "doe de voordeur niet open"])
    assert (longer.accepted, longer.suggestion) == (False, "doe de voordeur open")
    assert (negated.accepted, negated.suggestion, negated.unexplained) == (False, None, ("niet",))
