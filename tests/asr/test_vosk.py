"""The real Vosk with a real model, on real Korean speech."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from rapidfuzz.distance import Levenshtein

import purport
from asr.audio import read_audio
from asr.engines.vosk.lexicon import VoskLexicon
from asr.lattice import best_path
from tests.asr.korean import domain_of, read_clips, with_static_graph
from tests.asr.recordings import UNTIDY, chunks, pcm, wav_bytes
from tests.cli.running import purport as command
from tests.cli.running import results

BARE_VOSK = """
import json, sys, soundfile, vosk
vosk.SetLogLevel(-1)
model = vosk.Model(sys.argv[1])
for path in sys.argv[2:]:
    samples, rate = soundfile.read(path, dtype="int16")
    recogniser = vosk.KaldiRecognizer(model, rate)
    recogniser.AcceptWaveform(samples.tobytes())
    print(json.dumps(json.loads(recogniser.FinalResult())["text"]))
"""


@pytest.fixture(scope="module")
def clips(shared):
    return read_clips(shared)


@pytest.fixture(scope="module")
def questions(clips, korean_model, tmp_path_factory):
    """A domain of every other clip's sentence, whose first word is a slot."""
    sentences = [f"({words[0]}){{topic}} {' '.join(words[1:])}" for _, words in clips[::2]]
    intents = {f"question{n}": [sentence] for n, sentence in enumerate(sentences)}
    path = tmp_path_factory.mktemp("korean") / "domain.yaml"
    path.write_text(json.dumps({"intents": intents | {"other": ["xyzzy"]}}, indent=1))
    with purport.train(path, asr=f"vosk:{korean_model}") as model:
        yield model


def run(*arguments):
    done = subprocess.run(
        [sys.executable, *arguments], capture_output=True, check=True, timeout=400
    )
    return [json.loads(line) for line in done.stdout.splitlines()]


@pytest.mark.slow
def test_transcripts_are_as_good_as_bare_vosks_and_hold_more(clips, korean_model):
    paths = [path for path, _ in clips[::3]]
    references = ["".join(words) for _, words in clips[::3]]
    before = sorted(korean_model.rglob("*"))
    ours = run(
        "-m", "purport", "transcribe", *paths, paths[0], "--json", "--asr", f"vosk:{korean_model}"
    )

    def error_rate(texts):
        pairs = zip(references, texts, strict=False)
        errors = sum(Levenshtein.distance(a, b.replace(" ", "")) for a, b in pairs)
        return errors / sum(map(len, references))

    bare = error_rate(run("-c", BARE_VOSK, korean_model, *paths))
    assert error_rate([result["text"] for result in ours]) <= bare + 0.01
    assert all(len(result["alternatives"]) > 1 for result in ours)
    confidences = [word["confidence"] for result in ours for word in result["words"]]
    assert 0 < min(confidences) < 0.6 < 0.95 < max(confidences) <= 1
    assert ours[-1] == ours[0], "a result must not depend on the files before it"
    assert sorted(korean_model.rglob("*")) == before


def test_a_korean_domain_is_understood_and_other_speech_is_not(questions, clips):
    assert questions.unknown_words() == ("xyzzy",)
    inside = [questions.understand(path) for path, _ in clips[::2]]
    right = [
        result.intent.name == f"question{n}"
        and [(one.name, one.value) for one in result.concepts] == [("topic", words[0])]
        for n, (result, (_, words)) in enumerate(zip(inside, clips[::2], strict=True))
    ]
    assert sum(right) >= 14
    assert sum(one and result.accepted for one, result in zip(right, inside, strict=True)) >= 12
    assert sum(questions.understand(path).accepted for path, _ in clips[1::2]) <= 1


def test_the_word_to_concept_model_runs_in_the_first_pass(questions, clips):
    path, words = clips[2]
    found = questions._pipeline().engine(symbols=True).recognise(read_audio(path))
    assert best_path(found.lattice).words == (f"{words[0]}|B-topic", f"{words[1]}|O")
    (concept,) = questions.understand(path, decoder="integrated").concepts
    assert concept.value == words[0]
    assert 0 <= concept.start < concept.end < read_audio(path).duration


def count_right(questions, clips, saved, count):
    found = [
        questions.understand(saved(read_audio(path).samples)) for path, _ in clips[::2][:count]
    ]
    return sum(r.intent.name == f"question{n}" for n, r in enumerate(found) if r.intent)


@pytest.mark.parametrize("form", ["quiet, 16 bits", "DC offset, 48 kHz"])
def test_untidy_audio_has_the_same_meaning(questions, clips, form):
    assert count_right(questions, clips, UNTIDY[form], 6) >= 5


def test_filling_the_upper_band_helps_audio_of_8_khz(questions, clips):
    def left_empty(samples):
        return wav_bytes(read_audio(UNTIDY["8000 Hz"](samples)).resampled(16_000).samples)

    filled, empty = (count_right(questions, clips, f, 12) for f in (UNTIDY["8000 Hz"], left_empty))
    assert filled > empty


def test_a_stream_gives_partial_words_and_agrees_with_the_file(questions, clips, tmp_path):
    samples = np.concatenate([np.pad(read_audio(path).samples, 12_000) for path, _ in clips[:5:4]])
    (path := tmp_path / "stream.wav").write_bytes(wav_bytes(samples))
    events = list(questions.stream().run(chunks(pcm(samples), 999)))
    found = [event for event in events if not isinstance(event, purport.Partial)]
    assert found == list(questions.understand_all(path, cut=True))
    assert [result.intent.name for result in found] == ["question0", "question2"]
    assert events[events.index(found[0]) - 1] == purport.Partial("stream-0001", found[0].text)


@pytest.mark.usefixtures("pywrapfst")
@pytest.mark.parametrize(
    ("before", "after"),
    [("import pywrapfst", "pass"), ("import vosk", "pass"), ("pass", "import vosk")],
)
def test_vosk_and_pywrapfst_work_in_either_order(korean_model, clips, before, after):
    program = f"""
{before}
import json, sys
from asr.audio import read_audio
from asr.engines import DomainLanguage, open_engine
from asr.lattice import best_path, minimize
from slu.ngram import estimate
minimize(__import__("purport").Lattice.from_words(["a"]))
engine = open_engine("vosk:" + sys.argv[1], DomainLanguage(estimate([(sys.argv[3:], 50.0)])))
lattice = minimize(engine.recognise(read_audio(sys.argv[2])).lattice)
{after}
print(json.dumps(best_path(lattice).words))
"""
    path, words = clips[2]
    assert run("-c", program, korean_model, path, *words) == [words]


@pytest.mark.parametrize("harmless", [True, False])
def test_an_added_word_is_heard_and_refused_unless_it_is_a_filler(
    korean_model, clips, tmp_path, harmless
):
    path, (first, *rest) = clips[11]
    domain = {"language": "ko", "intents": {"ask": [" ".join(rest)]}, "fillers": [first] * harmless}
    (tmp_path / "domain.yaml").write_text(json.dumps(domain))
    with purport.train(tmp_path / "domain.yaml", asr=f"vosk:{korean_model}") as model:
        result = model.understand(path)
    assert result.accepted == harmless
    assert (first in result.unexplained) != harmless


def test_a_wildcard_hears_a_word_that_the_domain_lacks(korean_model, clips, tmp_path):
    path, (first, *rest) = clips[11]
    intents = {"ask": {"data": [{"sentences": [" ".join(["{item}", *rest])]}]}}
    domain = {"language": "ko", "intents": intents, "lists": {"item": {"wildcard": True}}}
    (tmp_path / "domain.yaml").write_text(json.dumps(domain))
    with purport.train(tmp_path / "domain.yaml", asr=f"vosk:{korean_model}") as model:
        assert model.understand(path, threshold=0).frame == {"item": first}


def test_a_language_from_the_cache_needs_no_openfst_library(korean_model, clips, tmp_path):
    for library in ("pynini", "pywrapfst"):
        (tmp_path / f"{library}.py").write_text("raise ImportError")
    (tmp_path / "vosk-model-small-ko-0.22").symlink_to(korean_model)
    env = os.environ | {"VOSK_MODEL_PATH": str(tmp_path), "PURPORT_VOSK_MODELS": str(tmp_path)}
    env["PYTHONPATH"] = os.pathsep.join([str(tmp_path), *sys.path])
    domain, model = domain_of(tmp_path, [words for _, words in clips[:3]]), tmp_path / "model"
    command("train", domain, "--out", model, "--asr", "vosk:ko", env=env)
    assert "vosk:ko@vosk-model-small-ko-0.22" in (model / "manifest.json").read_text()
    (result,) = results(command("understand", clips[2][0], "--model", model, "--json", env=env))
    assert (result["accepted"], result["intent"]["name"]) == (True, "question2")


@pytest.mark.usefixtures("pywrapfst")
def test_a_model_with_a_static_graph_is_rescored_by_the_domain(korean_model, clips, tmp_path):
    said = {word for _, words in clips for word in words}
    spec = f"vosk:{with_static_graph(korean_model, tmp_path, said)}"
    with purport.train(domain_of(tmp_path, [words for _, words in clips[::2]]), asr=spec) as model:
        assert not model._pipeline().engine().decodes_with_domain
        inside = [model.understand(path, decoder="integrated") for path, _ in clips[::2]]
        outside = [model.understand(path) for path, _ in clips[1::2]]
    right = [bool(r.intent and r.intent.name == f"question{n}") for n, r in enumerate(inside)]
    assert sum(right) >= 13
    assert inside[1].text == " ".join(clips[2][1]), "the model's pieces make the domain's words"
    assert inside[1].accepted
    assert not any(result.accepted and not ok for result, ok in zip(inside, right, strict=True))
    assert sum(result.accepted for result in outside) <= 2


def test_a_word_in_a_syllabic_script_is_spelled_from_the_fewest_pieces():
    lexicon = VoskLexicon({"가": 1, "나": 2, "가나": 3, "다": 4, "Cat": 5, "fish": 6})
    assert lexicon.spell("가나다") == (3, 4)
    assert lexicon.spell("cat-fish") == (5, 6)
    assert lexicon.spell("catfish") == lexicon.spell("가라") == ()


def test_a_wrong_or_damaged_model_folder_is_named(tmp_path, examples):
    with pytest.raises(purport.EngineError, match="this is not a Vosk model"):
        purport.transcribe(examples / "timer.wav", asr=f"vosk:{tmp_path}")
    (tmp_path / "am").mkdir()
    (tmp_path / "am" / "final.mdl").write_text("cut off")
    with pytest.raises(purport.EngineError, match="Check that the model is whole"):
        purport.transcribe(examples / "timer.wav", asr=f"vosk:{tmp_path}")
