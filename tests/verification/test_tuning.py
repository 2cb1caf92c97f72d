"""What `tune` learns of refusals. The sentences are model-labelled."""

import json
import math

import pytest

import purport
from asr.lattice import NBestEntry, TimedWord, merge_n_best
from integration.confidence.settings import Tuning
from integration.decoders import MAIN_DECODERS

DOMAIN = (
    "intents: {play: ['play {title}'], stop: [stop the music]}\nslots: {title: {wildcard: true}}"
)
TITLES = [f"{one} {other}" for one in ("red", "slow", "old", "wild") for other in ("sky", "sea")]
COMMANDS = [{"text": f"play {t}", "intent": "play", "slots": {"title": t}} for t in TITLES]


@pytest.fixture
def tune(tmp_path):
    def tuned(model, records, **options):
        (path := tmp_path / "dev.jsonl").write_text("\n".join(map(json.dumps, records)))
        return model.tune(path, decoders=["nbest"], **options).decoders["nbest"]

    return tuned


def rejects(*texts):
    return [{"text": text, "reject": True} for text in texts]


def test_a_taught_refusal_holds_for_any_wording_decoder_and_input(train, tune, tmp_path):
    tune(model := train(DOMAIN), COMMANDS + rejects("play it safe"))
    model.save(tmp_path / "model")
    with purport.load(tmp_path / "model") as model:
        for decoder in MAIN_DECODERS:
            for text in ("play it safe", "please play it safe", "could you play it safe, thanks"):
                assert not model.understand_text(text, decoder=decoder).accepted
        entries = [NBestEntry([*map(TimedWord, ["um", "play", "it", "safe"])], 0.0)]
        assert not model.understand(merge_n_best(entries)).accepted
        assert model.understand_text("please play it loud").accepted


def test_a_refusal_does_not_reach_a_command_that_is_nearer(train, tune):
    tune(model := train(DOMAIN), COMMANDS + rejects("halt the music"))
    texts = ["halt the music", "stop the music", "please stop the music"]
    assert [model.understand_text(text).accepted for text in texts] == [False, True, True]


def test_a_later_tuning_can_take_a_refusal_back(train, tune):
    model = train(DOMAIN)
    command = {"text": "play it safe", "intent": "play", "slots": {"title": "it safe"}}
    tune(model, COMMANDS + rejects("play it safe"))
    tune(
        model,
        [{**one, "nbest": [{"text": one["text"], "score": 0}]} for one in (*COMMANDS, command)],
    )
    assert model.understand_text("play it safe").accepted


def test_a_precision_bound_counts_what_must_be_refused(train, tune):
    """The wildcard takes every one of these, so no threshold can give more than 80%."""
    refused = rejects(
        *(
            f"play {one} {other}"
            for one in ("it", "them", "things", "so", "less")
            for other in ("safe", "fair", "dead", "along")
        )
    )
    outcome = tune(train(DOMAIN), COMMANDS * 10 + refused, precision=0.7)
    assert 0.7 <= outcome.precision.utterances <= 0.8
    assert tune(train(DOMAIN), COMMANDS * 10 + refused, precision=0.9).precision.utterances is None


@pytest.mark.parametrize(("source", "bias"), [("pocketsphinx", 1.0), ("text", 2.0)])
def test_an_old_tuning_keeps_what_mismatch_added_to_a_usual_command(source, bias):
    calibrators = {"utterance": {"bias": 2.0, "raw": 1.0, "mismatch": -2.0}}
    thresholds = {"concept_threshold": 0.5, "utterance_threshold": 0.5}
    decoders = {"nbest": {"weights": {}, "calibrators": calibrators, **thresholds}}
    tuning = Tuning.from_json({"default": "nbest", "decoders": decoders}, source)
    confidence = tuning.settings("nbest").calibrator("utterance")({"raw": 0.0})
    assert confidence == pytest.approx(1 / (1 + math.exp(-bias)))
