"""The Python API with the example domain."""

import json
import math
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import purport
from asr.lattice import NBestEntry, TimedWord, merge_n_best
from integration.confidence.calibration import Calibrator
from integration.confidence.interpret import interpret
from integration.confidence.settings import DecoderSettings
from integration.confidence.signals import Assessment
from integration.decoders import MAIN_DECODERS
from integration.decoders.candidates import Scored, Search
from integration.decoders.context import DecodingContext
from integration.recognition.evidence import Evidence
from slu.corpus.dataset import Dataset
from slu.corpus.example import Concept, Example
from slu.model import TextModel

KITCHEN = {"state": "on", "room": "kitchen", "device": "light"}


def n_best(*entries):
    return merge_n_best(
        NBestEntry([*map(TimedWord, text.split())], -math.log(p)) for text, p in entries
    )


@pytest.mark.parametrize(
    "decoder", [*MAIN_DECODERS, "integrated-lattice", "joint-lattice", "joint-nbest"]
)
def test_every_decoder_understands_a_recording(home, examples, decoder):
    result = home.understand(examples / "kitchen-light.wav", decoder=decoder)
    assert (result.accepted, result.intent.name, result.slots) == (True, "switchDevice", KITCHEN)
    assert (result.decoder, result.calibrated) == (decoder, False)
    assert all(0 < c.start < c.end and 0.9 < c.confidence < 1 for c in result.concepts)


def test_open_files_and_bytes_are_read(home, examples):
    with (examples / "kitchen-light.wav").open("rb") as stream:
        assert home.understand(stream).id == "kitchen-light"
    assert home.understand((examples / "kitchen-light.wav").read_bytes()).slots == KITCHEN


def test_threads_may_share_a_model(home, examples):
    paths = [examples / "timer.wav", examples / "kitchen-light.wav"] * 2
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(home.understand, paths)) == [home.understand(p) for p in paths]


@pytest.mark.parametrize("decoder", ["integrated", "nbest"])
def test_a_sensible_second_guess_beats_a_senseless_first(home, decoder):
    lattice = n_best(("turn on the kitchen like", 0.6), ("turn on the kitchen light", 0.4))
    assert home.understand(lattice, decoder="cascade").text.endswith("like")
    assert home.understand(lattice, decoder=decoder).slots == KITCHEN


@pytest.mark.parametrize("decoder", ["integrated", "joint", "nbest"])
def test_the_recognisers_doubt_shows_in_one_concept_and_in_the_alternatives(home, decoder):
    lattice = n_best(("turn on the kitchen light", 0.6), ("turn off the kitchen light", 0.4))
    result = home.understand(lattice, decoder=decoder)
    state, room, _ = result.concepts
    assert 0.45 < state.confidence < 0.7 < 0.95 < room.confidence
    assert result.alternatives[0].concepts[0].value == "off"
    assert 0.9 < result.confidence + sum(a.confidence for a in result.alternatives) <= 1 + 1e-9


def test_a_confidence_that_the_recogniser_stated_is_heeded(home):
    words = [
        TimedWord(w, confidence=0.2 if w == "on" else 1.0) for w in ["turn", "on", "the", "fan"]
    ]
    result = home.understand(merge_n_best([NBestEntry(words, 0.0)]))
    assert (result.reason, result.slots) == ("low confidence", {"device": "fan"})


@pytest.mark.parametrize(
    ("text", "slots"),
    [
        (
            "Could you switch the LAMP off, in the lounge?",
            {"device": "light", "state": "off", "room": "living room"},
        ),
        ("um turn on the kitchen light thanks", KITCHEN),
        ("make the bedrom lights red", {"room": "bedroom", "color": "red"}),
    ],
)
def test_untidy_text_and_synonyms(home, text, slots):
    result = home.understand_text(text, threshold=0.1)
    assert (result.accepted, result.slots) == (True, slots)


@pytest.mark.parametrize(
    "text", ["what is the capital of france", "turn on the", "turn on the garage light"]
)
def test_foreign_and_incomplete_text_is_rejected_with_its_best_guess(home, text):
    result = home.understand_text(text)
    assert not result.accepted
    assert result.text == text and result.intent is not None
    assert home.understand_text(text, threshold=0).accepted


def test_other_speech_is_out_of_domain(home, examples):
    result = home.understand(examples / "small-talk.wav")
    assert (result.accepted, result.reason, result.slots) == (False, "out of domain", {})
    assert result.text and result.confidence < 0.1


@pytest.mark.parametrize(
    "source", [b"", np.zeros(16_000), np.random.default_rng(0).normal(0, 0.1, 32_000)]
)
def test_silence_and_noise_give_an_empty_result(home, source):
    result = home.understand(source, rate=16_000)
    assert (result.text, result.intent, result.concepts, result.reason) == (
        "",
        None,
        (),
        "no speech",
    )


def test_a_model_moves_and_holds_no_pickle(home, home_folder, tmp_path):
    moved = shutil.copytree(home_folder, tmp_path / "elsewhere")
    assert {p.suffix for p in moved.rglob("*.*")} == {".json", ".npz", ".arpa"}
    assert purport.load(moved).understand_text("turn on the fan") == home.understand_text(
        "turn on the fan"
    )


def test_each_damaged_or_missing_file_gets_a_clear_error(home_folder, tmp_path):
    folder = shutil.copytree(home_folder, tmp_path / "model")
    for path in sorted(folder.rglob("*.*")):
        whole = path.read_bytes()
        for damage in (lambda p=path, w=whole: p.write_bytes(w[: len(w) // 2]), path.unlink):
            damage()
            with pytest.raises(purport.ModelError, match=r"damaged|not a Purport model"):
                purport.load(folder)
        path.write_bytes(whole)


def test_a_newer_format_asks_for_an_upgrade(home_folder, tmp_path):
    manifest = shutil.copytree(home_folder, tmp_path / "model") / "manifest.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format_version": 99}))
    with pytest.raises(purport.ModelError, match=r"format 99.*Upgrade"):
        purport.load(manifest.parent)


def test_saving_never_loses_the_users_files(home, tmp_path):
    home.save(tmp_path / "model")
    (tmp_path / "model" / "notes.txt").write_text("mine")
    home.save(tmp_path / "model")
    assert (tmp_path / "model" / "notes.txt").read_text() == "mine"
    with pytest.raises(purport.OutputError, match="not a Purport model"):
        home.save(tmp_path)


def test_a_value_that_was_heard_in_part_is_completed_with_less_confidence(home):
    whole, part = (
        home.understand_text(f"turn on the {room} fan", threshold=0)
        for room in ("living room", "living")
    )
    assert part.slots == whole.slots == {"state": "on", "room": "living room", "device": "fan"}
    assert part.confidence < 0.5 < whole.confidence
    assert home.understand_text("turn on the garage fan", threshold=0).slots.get("room") in (
        "garage",
        None,
    )


def test_an_odd_string_does_not_make_a_known_first_guess_foreign():
    sentences = [Example((food,), None, (Concept("food", food),)) for food in ("thai", "korean")]
    model = TextModel.fit(Dataset(tuple(sentences * 5)))
    listed = [NBestEntry([TimedWord("korean")], 0.0), NBestEntry([TimedWord("crowne")], 1.0)]
    decoding = DecodingContext(Evidence(merge_n_best(listed)), model)
    odd = decoding.candidate(decoding.evidence.path_of(("crowne",)), ("O",), None)
    search = Search([Scored(odd, 0.0)])
    assert Assessment(decoding, search, baseline=False).verified.explained > 0.5
    alone = DecodingContext(Evidence(merge_n_best(listed[1:])), model)
    assert Assessment(alone, search, baseline=False).verified.explained < 0.5


@pytest.mark.parametrize(
    ("text", "learned", "raised"),
    [
        ("set a", {}, False),
        ("set a", {"bare": -1.0}, False),
        ("how warm", {}, False),
        ("how warm", {"bare": 0.0}, True),
    ],
)
def test_calibration_does_not_take_a_frame_without_concepts_for_certain(
    home, text, learned, raised
):
    decoding = DecodingContext(
        Evidence(purport.Lattice.from_words(text.split())), home._trained.text
    )
    untuned = DecoderSettings.untuned("nbest")
    leaning = Calibrator({"least_concept": 1.0, **learned})
    before, after = (
        interpret("", decoding, "nbest", settings)
        for settings in (untuned, DecoderSettings(untuned.weights, {"utterance": leaning}))
    )
    assert not after.concepts
    assert (after.confidence > before.confidence) == raised
