"""Models that earlier code saved must give the answers that they gave then. See `freeze.py`."""

import json

import pytest

import purport
from integration.model import FORMAT_VERSION
from tests.models.freeze import MODELS, answer

FROZEN = sorted(folder.name for folder in MODELS.glob("format-*"))


def meaning(result):
    concepts = [(c["name"], c["value"], c["text"], c["accepted"]) for c in result["concepts"]]
    verdict = [result[key] for key in ("text", "decoder", "accepted", "reason", "calibrated")]
    return verdict, result["intent"]["name"], concepts


def confidences(result):
    return [part["confidence"] for part in (result, result["intent"], *result["concepts"])]


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_each_format_has_a_frozen_model(version):
    manifest = MODELS / f"format-{version}" / "model" / "manifest.json"
    assert manifest.exists(), "freeze one with: python -m tests.models.freeze"
    assert json.loads(manifest.read_text(encoding="utf-8"))["format_version"] == version


@pytest.mark.parametrize("name", FROZEN)
def test_a_frozen_model_gives_the_answers_that_it_gave(name):
    answers = json.loads((MODELS / name / "answers.json").read_text(encoding="utf-8"))
    assert {result["calibrated"] for result in answers.values()} == {True, False}
    with purport.load(MODELS / name / "model") as model:
        for question, then in answers.items():
            now = answer(model, question)
            assert meaning(now) == meaning(then)
            assert now["frame"] == then.get("frame", now["frame"])  # format 1 had none
            # An engine's scores move with its version and its beams. Those of text must not.
            tolerance = 0.05 if question.endswith(".wav") else 1e-4
            if name < "format-3":  # these were calibrated on a share of unknown words as well
                tolerance = max(tolerance, 2e-3)
            if not then[
                "accepted"
            ]:  # only the verifier says how sure a refusal is, and it is refitted
                continue
            assert confidences(now) == pytest.approx(confidences(then), abs=tolerance)
