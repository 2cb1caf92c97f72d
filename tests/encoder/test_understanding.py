"""What a model with an encoder understands, and what it refuses."""

import json
import logging

import pytest

import purport
from asr.lattice import Lattice
from slu.corpus.options import TrainingOptions
from slu.data import read_dataset
from slu.encoder import Encoder
from slu.model import TextModel


@pytest.mark.parametrize(
    ("text", "intent", "frame"),
    [
        ("is it snowing in chicago", "getWeather", {"city": "chicago"}),
        ("put on a tune by frank sinatra", "playMusic", {"artist": "frank sinatra"}),
        ("how much cash remains", "checkBalance", {}),
    ],
)
def test_new_wordings_and_values_are_understood(model, text, intent, frame):
    result = model.understand_text(text)
    assert (result.accepted, result.intent.name, result.frame) == (True, intent, frame)


@pytest.mark.parametrize(
    "text", ["what is the square root of nine", "how do i repair a tap", "don't play some music"]
)
def test_other_subjects_and_negations_are_refused(model, text):
    result = model.understand_text(text)
    assert (result.accepted, result.reason) == (False, "out of domain")


def test_an_answer_to_a_question_need_not_be_like_an_example(model):
    assert model.understand_text("adele", expect=["artist"]).reason != "out of domain"


def test_saving_changes_no_answer_and_training_is_repeatable(model, corpus):
    text = "will it be windy in lisbon"
    with purport.train(corpus, encoder="minilm") as fresh:
        first, second = (one.understand_text(text) for one in (fresh, model))
    assert (first.intent, first.frame) == (second.intent, second.frame)
    assert first.concepts[0].confidence == pytest.approx(second.concepts[0].confidence, abs=1e-6)


def test_the_strings_of_a_lattice_are_encoded_together_and_once(model, tmp_path, monkeypatch):
    texts = ["is it raining in dublin", "is it reigning in dublin", "is it raining dublin"]
    hypotheses = [{"text": text, "score": -rank} for rank, text in enumerate(texts)]
    (path := tmp_path / "heard.json").write_text(json.dumps({"nbest": hypotheses}))
    calls, encode = [], Encoder.encode
    monkeypatch.setattr(Encoder, "encode", lambda self, s: calls.append(s) or encode(self, s))
    result = model.understand(path)
    assert (result.intent.name, result.frame) == ("getWeather", {"city": "dublin"})
    assert [sorted(map(" ".join, call)) for call in calls] == [sorted(texts)]


@pytest.mark.parametrize("decoder", ["cascade", "word-reject", "integrated", "joint", "nbest"])
def test_every_decoder_takes_the_model(model, decoder):
    result = model.understand(Lattice.from_words(["check", "my", "savings"]), decoder=decoder)
    assert result.intent.name == "checkBalance"
    assert not model.understand_text("", decoder=decoder).accepted


@pytest.mark.parametrize(
    "choices",
    [
        {"tagger": "hmm-cfg"},
        {"tagger": "rover:crf+maxent"},
        {"options": purport.TrainingOptions(categories=True)},
    ],
)
def test_other_taggers_keep_the_encoders_intents(minilm, corpus, tmp_path, choices):
    purport.train(corpus, tmp_path / "model", encoder="minilm", **choices).close()
    with purport.load(tmp_path / "model") as model:
        assert model.understand_text("how much cash remains").intent.name == "checkBalance"


def test_one_example_of_one_intent_is_enough_to_refuse_by(minilm, tmp_path):
    (path := tmp_path / "one.jsonl").write_text('{"text": "call me a taxi", "intent": "7"}')
    with purport.train(path, encoder="minilm") as model:
        assert model.understand_text("get me a cab").accepted
        assert not model.understand_text("boil me an egg").accepted


def test_a_domains_graph_still_refuses_opposites(minilm, tmp_path):
    (path := tmp_path / "door.yaml").write_text(
        "intents: {a: [unlock the door], b: [hide the map]}"
    )
    with purport.train(path, encoder="minilm") as model:
        assert model.understand_text("please unlock the door").accepted
        result = model.understand_text("i want the door unlocked")
        assert (result.accepted, result.intent.name, result.unexplained) == (True, "a", ())
        for text in ("lock the door", "reveal the map", "unlock the door tomorrow"):
            assert model.understand_text(text).reason == "out of domain"


def test_concepts_of_whole_sentences_are_found_by_their_vectors(minilm, tmp_path, monkeypatch):
    monkeypatch.setattr("slu.model.EXAMPLES_FOR_CONCEPT_VECTORS", 1)
    said = {
        "cheap": ["something cheap", "a low price", "an inexpensive place", "on a small budget"],
        "dear": ["somewhere luxurious", "a fancy place", "an upscale one", "fine dining"],
    }
    records = [{"text": t, "slots": {"price": value}} for value, of in said.items() for t in of]
    (path := tmp_path / "acts.jsonl").write_text("".join(json.dumps(r) + "\n" for r in records))
    trained = TextModel.fit(read_dataset(path), options=TrainingOptions(encoder="minilm"))
    (folder := tmp_path / "model").mkdir()
    trained.save(folder)

    def lead(model, *strings):
        odds = model.concept_odds({}, (), lambda: [((w,), p) for w, p in strings]).values
        return odds["price", "cheap"] - odds["price", "dear"]

    mixed = [("affordable", 0.8), ("luxury", 0.2)]
    assert lead(trained, mixed[0]) > lead(trained, *mixed) > 0 > lead(trained, mixed[1])
    assert lead(TextModel.load(folder), *mixed) == pytest.approx(lead(trained, *mixed))


def test_few_examples_bring_advice_and_no_encoder(corpus, tmp_path, caplog, monkeypatch):
    logger = logging.getLogger("purport.advice")
    monkeypatch.setattr(logger, "handlers", [caplog.handler])
    monkeypatch.setattr(Encoder, "__init__", None)
    with caplog.at_level(logging.INFO, logger.name):
        purport.train(corpus, tmp_path / "model").close()
    assert "about 5 examples of each intent" in caplog.text and "--encoder minilm" in caplog.text
    assert not list((tmp_path / "model").rglob("encode*"))
    assert "encoder" not in (tmp_path / "model" / "domain.json").read_text()
