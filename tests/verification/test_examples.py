"""Models of examples are verified too. The sentences are model-labelled."""

import json
from dataclasses import replace

import pytest

import purport

SHUTTERS = {
    "raise": ["open the [room : hall] shutters", "open the shutters in the [room : den]"],
    "pump": ["switch on the pump", "turn the pump on", "get the water going"],
}


def corpus(intents):
    return "\n".join(json.dumps({"text": t, "intent": i}) for i, of in intents.items() for t in of)


@pytest.fixture
def model(train):
    return train(corpus(SHUTTERS), "corpus.jsonl")


@pytest.mark.parametrize(
    ("text", "word"), [("close the hall shutters", "close"), ("switch off the pump", "off")]
)
def test_the_opposite_of_what_the_examples_say_is_refused(model, text, word):
    result = model.understand_text(text)
    assert (result.reason, result.unexplained, result.suggestion) == (
        "out of domain",
        (word,),
        None,
    )


def test_an_opposite_that_an_example_has_is_none(train):
    intents = {**SHUTTERS, "pump": [*SHUTTERS["pump"], "switch off the pump"]}
    assert train(corpus(intents), "corpus.jsonl").understand_text("turn the pump off").accepted


def test_confidence_falls_with_each_word_that_the_intent_never_had(model):
    texts = ["switch on the pump", "switch on the garden pump", "switch on the old oil pump valve"]
    confidences = [model.understand_text(text).confidence for text in texts]
    assert confidences == sorted(set(confidences), reverse=True)


def test_a_suggestion_is_an_example_with_the_values_that_were_said(model):
    result = model.understand_text("the den shutters", threshold=1)
    assert result.suggestion in ("open the den shutters", "open the shutters in the den")
    assert (result.intent.name, result.frame) == ("raise", {"room": "den"})


@pytest.mark.parametrize(
    ("language", "command", "other", "negated"),
    [
        ("fr", "je veux payer la facture", "où est le magasin", "je ne veux pas payer la facture"),
        ("de", "ich will bezahlen", "wo ist der laden", "ich will nicht bezahlen"),
        ("it", "voglio pagare il conto", "dove si trova il negozio", "non voglio pagare il conto"),
    ],
)
def test_a_negation_is_refused_in_other_languages(tmp_path, language, command, other, negated):
    (path := tmp_path / "c.jsonl").write_text(corpus({"pay": [command], "shop": [other]}), "utf-8")
    purport.train(path, tmp_path / "model", language=language).close()
    model = purport.load(tmp_path / "model")
    assert [model.understand_text(text).accepted for text in (command, negated)] == [True, False]


def test_a_corpus_of_format_3_is_verified_by_its_vocabulary(model, tmp_path):
    trained = model._trained
    replace(trained, text=replace(trained.text, example_words=None)).save(tmp_path / "old")
    old = purport.load(tmp_path / "old")
    assert old.understand_text("open the den shutters").frame == {"room": "den"}
    assert not old.understand_text("purple badgers juggle marmalade").accepted
