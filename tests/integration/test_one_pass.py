"""The HMM/CFG model as the language model of the real engines. The English speech is synthetic."""

import json

import pytest

import purport
from asr.audio import read_audio
from asr.lattice import Arc, Lattice, best_path
from integration.decoders import DecodingContext, decoder_named
from integration.recognition.evidence import Evidence
from slu.corpus.dataset import Dataset
from slu.corpus.example import Example
from slu.corpus.tags import to_concepts
from slu.model import TextModel
from tests.slu.corpus import random_corpus


def first_pass(model, path):
    """Return the engine's own best symbols, each split into word, tag and any state."""
    lattice = model._pipeline().engine(symbols=True).recognise(read_audio(path)).lattice
    return [symbol.split("|") for symbol in best_path(lattice).words]


def test_pocketsphinx_decodes_words_and_states_together(examples, tmp_path, monkeypatch):
    monkeypatch.setattr("slu.domain.sampling._SENTENCES", 1)
    monkeypatch.setattr("slu.corpus.classes._REFILLED_SENTENCES", 1)
    purport.train(examples / "home.yaml", tmp_path / "model", tagger="hmm-cfg").close()
    with purport.load(tmp_path / "model") as model:
        symbols = first_pass(model, examples / "timer.wav")
        assert [parts for parts in symbols if len(parts) != 3] == [["fifteen", "B-minutes"]]
        result = model.understand(examples / "kitchen-light.wav", decoder="integrated")
        assert result.slots == {"state": "on", "room": "kitchen", "device": "light"}
        assert result.accepted
        assert "|" not in json.dumps(result.to_json())
        assert not model.understand(examples / "small-talk.wav", decoder="integrated").accepted


def test_vosk_decodes_words_and_states_together(shared, korean_model, tmp_path, monkeypatch):
    monkeypatch.setattr("slu.domain.sampling._SENTENCES", 1)
    monkeypatch.setattr("slu.corpus.classes._REFILLED_SENTENCES", 1)
    folder = shared / "corpora" / "korean-pansori"
    paths = dict(line.split() for line in (folder / "wav.scp").read_text().splitlines())
    clips = [line.split() for line in (folder / "text").read_text("utf-8").splitlines()][:12:2]
    intents = {key: [f"({first}){{topic}} {' '.join(rest)}"] for key, first, *rest in clips}
    (tmp_path / "domain.yaml").write_text(json.dumps({"intents": intents}, indent=1))
    key, first, second = clips[1]
    with purport.train(
        tmp_path / "domain.yaml", tagger="hmm-cfg", asr=f"vosk:{korean_model}"
    ) as model:
        filler, (word, tag, state) = first_pass(model, folder / paths[key])
        assert (filler, word, tag, state.isdecimal()) == ([first, "B-topic"], second, "O", True)
        result = model.understand(folder / paths[key], decoder="integrated")
        assert (result.intent.name, result.slots) == (key, {"topic": first})


def test_integrated_maximises_sound_words_and_meaning_together():
    examples = tuple(Example(w, None, to_concepts(w, tags)) for w, tags, _ in random_corpus())
    model = TextModel.fit(Dataset(examples), "hmm-cfg")
    costs = [{"a": 0.0, "b": 0.2}, {"z": 0.0, "c": 0.5, "a": 0.6}]
    arcs = [Arc(at, at + 1, w, cost) for at, of in enumerate(costs) for w, cost in of.items()]
    decoder = decoder_named("integrated")
    decoding = DecodingContext(Evidence(Lattice.from_arcs(arcs, 0, [2])), model)
    best, score = decoder.search(decoding, decoder.weights).ranked[0]
    expected = max(
        model.tagger.joint_best((a, b), 1, None)[0][1] - costs[0][a] - costs[1][b]
        for a in costs[0]
        for b in costs[1]
    )
    assert score == pytest.approx(expected)
    assert best.words != decoding.evidence.first_guess.words
