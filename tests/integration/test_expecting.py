"""A slot that the dialogue has just asked for, under every tagger and decoder."""

import json
import math

import pytest

import purport
from integration.decoders.table import DECODERS
from slu.taggers.table import TAGGERS

CITIES = "slots:\n  city: [boston, denver, new york]\n"
ONE_INTENT = """
intents:
  travel: ["{city:from}", "{city:to}", "from {city:from}", "to {city:to}"]
"""
TWO_INTENTS = """
intents:
  leave: ["{city:from}", "from {city:from}"]
  arrive: ["{city:to}", "to {city:to}"]
"""
# These take the paths that differ: local scores, normalised ones, a graph, and a prior.
EVERY_DECODER = ("crf", "maxent", "fst", "hmm-cfg")


@pytest.fixture
def train(tmp_path, monkeypatch):
    monkeypatch.setattr("slu.domain.sampling._SENTENCES", 150)
    monkeypatch.setattr("slu.corpus.classes._REFILLED_SENTENCES", 1)

    def train(text, tagger):
        (tmp_path / "domain.yaml").write_text(text)
        return purport.train(tmp_path / "domain.yaml", tagger=tagger)

    return train


@pytest.mark.parametrize("domain", [ONE_INTENT, TWO_INTENTS], ids=["one intent", "two intents"])
@pytest.mark.parametrize("tagger", TAGGERS)
def test_a_bare_value_fills_the_expected_slot_and_a_cue_still_wins(train, tagger, domain):
    spec = {"rover": "rover:crf+dbn", "rerank": "rerank:dbn"}.get(tagger, tagger)
    with train(domain + CITIES, spec) as model:
        for decoder in DECODERS if tagger in EVERY_DECODER else ("nbest", "integrated"):
            for asked, other in (("from", "to"), ("to", "from")):
                for text, slot in (("boston", asked), (f"{other} boston", other)):
                    result = model.understand_text(text, expect=[asked], decoder=decoder)
                    assert result.slots == {slot: "boston"}, (decoder, text, asked)
                    assert result.intent.name in ("travel", "leave" if slot == "from" else "arrive")
                    assert result.accepted, (decoder, text, asked)


@pytest.mark.parametrize("tagger", ["crf", "hmm-cfg"])
def test_a_nested_slot_can_be_expected(train, tagger):
    domain = """
intents:
  travel: ["{leave}", "{arrive}"]
frames:
  travel: {slots: {leave: place, arrive: place}}
  place: {sentences: ["{city}"]}
"""
    with train(domain + CITIES, tagger) as model:
        for asked in ("leave", "arrive", "leave>city", "arrive>city"):
            (concept,) = model.understand_text("new york", expect=[asked]).concepts
            assert concept.name == asked.partition(">")[0]


def test_labelled_data_says_what_was_expected(train, tmp_path, caplog):
    lines = [
        {"text": "boston", "intent": "travel", "slots": {slot: "boston"}, "expect": [slot, "zip"]}
        for slot in ("from", "to")
    ]
    (data := tmp_path / "test.jsonl").write_text("\n".join(map(json.dumps, lines)))
    with train(ONE_INTENT + CITIES, "crf") as model:
        model.evaluate(data, tmp_path / "out", decoders=["nbest"])
    (scored,) = json.loads((tmp_path / "out/results.json").read_text())["conditions"].values()
    assert scored["systems"]["nbest"]["scores"]["frame_accuracy"] == 1
    assert caplog.text.count("expect the slot 'zip', which the model lacks") == 1


def test_the_raised_prior_is_still_a_distribution_and_leaves_the_model_alone(train):
    with train(ONE_INTENT + CITIES, "hmm-cfg") as model:
        tagger = model._trained.text.tagger
    before = tagger.k_best(("boston",), 3, "travel")
    raised = tagger.expecting(["to"])
    assert raised.prior.transitions("", "travel").sum(axis=1) == pytest.approx(1)
    tags, log_prob = raised.k_best(("boston",), 1, "travel")[0]
    assert tags == ("B-to",)
    assert math.exp(dict(before)[tags]) < 0.6 < 0.95 < math.exp(log_prob)
    assert tagger.k_best(("boston",), 3, "travel") == before
