"""Understanding with the real Whisper as the second pass."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

import purport
from asr.audio import read_audio
from integration.confidence.settings import Tuning
from tests.cli.running import purport as command
from tests.cli.running import results


def test_it_mends_what_a_vosk_first_pass_cannot_hear(home, korean_model, whisper, examples):
    ask = {"asr": f"vosk:{korean_model}", "threshold": 0}
    assert home.understand(examples / "timer.wav", **ask).slots != {"minutes": "15"}
    result = home.understand(examples / "timer.wav", second_pass=whisper, **ask)
    assert result.second_pass and result.slots == {"minutes": "15"}
    assert 0 < result.concepts[0].start < result.concepts[0].end


def test_it_is_skipped_for_silence_and_for_lattices(home, whisper):
    silence = home.understand(np.zeros(16_000), rate=16_000, second_pass=whisper)
    assert (silence.reason, silence.second_pass) == ("no speech", False)
    lattice = purport.Lattice.from_words(["turn", "on", "the", "fan"])
    assert home.understand(lattice, second_pass=whisper).second_pass is False
    assert "second_pass" not in home.understand(lattice).to_json()


@pytest.mark.parametrize("text", ["turn on last f m", "set an alarm for seven", "give me a minute"])
def test_mapping_makes_no_command_of_other_synthetic_speech(home, whisper, speak, text):
    result = home.understand(speak(text), second_pass=whisper)
    assert result.second_pass and result.reason == "out of domain"


def test_an_english_model_is_left_out_for_another_language(
    packaged_whisper, korean_model, tmp_path, caplog
):
    (domain := tmp_path / "domain.yaml").write_text("intents: {hello: [안녕 하세요]}", "utf-8")
    tone = np.sin(np.arange(16_000) / 10) * np.hanning(16_000)
    with purport.train(domain, asr=f"vosk:{korean_model}") as model:
        assert (
            model.understand(tone, rate=16_000, second_pass=packaged_whisper).second_pass is False
        )
    assert "hears English only" in caplog.text


def test_the_commands_tune_evaluate_and_use_it(home_folder, whisper, examples, tmp_path):
    import soundfile

    model = shutil.copytree(home_folder, tmp_path / "model")
    audio = read_audio(examples / "timer.wav")
    noise = np.random.default_rng(0).normal(0, audio.samples.std() / 2, len(audio.samples))
    soundfile.write(noisy := tmp_path / "noisy.wav", audio.samples + noise, audio.rate, "FLOAT")
    record = {"audio": noisy.name, "intent": "setTimer", "slots": {"minutes": 15}}
    (data := tmp_path / "data.jsonl").write_text(json.dumps(record))
    options = ("--second-pass", whisper)
    assert "nbest+whisper:whisper-tiny" in command("tune", model, data, *options).stdout
    scores = command("evaluate", model, data, "--out", tmp_path / "out", *options).stdout
    assert "100.0%" in next(line for line in scores.splitlines() if "whisper" in line)
    (result,) = results(
        command("understand", noisy, "--model", model, "--json", "--jobs", 2, *options)
    )
    assert result["second_pass"] and result["calibrated"] and result["decoder"] == "nbest"
    assert result["concepts"][0]["value"] == "15"


def test_wrong_use_is_explained(home, whisper, examples, tmp_path):
    wav = examples / "timer.wav"
    with pytest.raises(purport.UsageError, match="Use whisper:MODEL"):
        home.understand(wav, second_pass="tiny.en")
    with pytest.raises(purport.UsageError, match="feeds the decoder 'nbest'"):
        home.understand(wav, second_pass=whisper, decoder="joint")
    with pytest.raises(purport.EngineError, match="not a Whisper model"):
        home.understand(wav, second_pass=f"whisper:{tmp_path}")
    (tmp_path / "model.bin").write_text("cut off")
    with pytest.raises(purport.EngineError, match="cannot be loaded"):
        home.understand(wav, second_pass=f"whisper:{tmp_path}")
    (data := tmp_path / "text.jsonl").write_text('{"text": "turn on the fan", "intent": "x"}')
    with pytest.raises(purport.UsageError, match="needs audio"):
        home.evaluate(data, tmp_path / "out", second_pass=whisper)


def test_it_keeps_the_letters_of_a_spelled_word(whisper, speak, tmp_path, monkeypatch):
    monkeypatch.setattr("slu.domain.sampling._SENTENCES", 1)
    monkeypatch.setattr("slu.corpus.classes._REFILLED_SENTENCES", 1)
    (domain := tmp_path / "d.yaml").write_text("intents: {name: ['{spelled}'], wake: ['{time}']}")
    monkeypatch.setattr("integration.confidence.second_pass.SURE_MEANING", 2)
    with purport.train(domain) as model:
        result = model.understand(speak("W, O, R, K, S, H, O, P", "rms"), second_pass=whisper)
        assert (result.second_pass, result.slots) == (True, {"spelled": "workshop"})


def test_a_tuning_stored_for_tiny_en_still_applies(home, packaged_whisper, examples):
    weights = {"acoustic": 0.2, "lm": 0.1, "class_lm": 0.3, "tagger": 1.0, "intent": 1.0}
    weights |= {"faults": -3.0, "forced": 0.5, "channel": 0.3, "unheard": -0.3}
    calibrator = {"raw": 0.8, "first_pass_agrees": 0.1, "second_pass_agrees": 0.4}
    settings = {"weights": weights, "calibrators": {"utterance": calibrator}}
    settings |= {"concept_threshold": 0.5, "utterance_threshold": 0.5}
    tuning = Tuning.from_json({"default": "nbest", "decoders": {"nbest+whisper:model": settings}})
    audio = read_audio(examples / "timer.wav")
    noise = np.random.default_rng(0).normal(0, audio.samples.std() / 2, len(audio.samples))
    with purport.Model(replace(home._trained, tunings={"pocketsphinx": tuning})) as model:
        result = model.understand(
            audio.samples + noise, rate=audio.rate, second_pass=packaged_whisper
        )
    assert result.second_pass and result.calibrated and result.slots == {"minutes": "15"}
