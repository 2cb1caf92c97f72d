"""The server works with the engines besides PocketSphinx."""

import json

from wyoming.info import Describe, Info

import purport
from asr.audio import read_audio
from benchmarks.serving import meanings, serving, speech_events
from tests.server.calls import TIMER, error_of


def texts_by_each_protocol(server, path):
    audio = read_audio(path)
    return [
        server.understand(data=path.read_bytes()).json()["text"],
        *(meaning["text"] for meaning in meanings(server.stream(audio))),
        server.wyoming(speech_events(audio)).data["meaning"]["text"],
    ]


def test_vosk_serves_a_korean_domain(shared, korean_model, tmp_path):
    corpus = shared / "corpora/korean-pansori"
    paths = dict(line.split() for line in (corpus / "wav.scp").read_text().splitlines())
    texts = dict(line.split(" ", 1) for line in (corpus / "text").read_text("utf-8").splitlines())
    keys = list(texts)[:4]
    domain = {"intents": {f"question{n}": [texts[key]] for n, key in enumerate(keys)}}
    (tmp_path / "domain.yaml").write_text(json.dumps(domain))
    purport.train(tmp_path / "domain.yaml", tmp_path / "model", asr=f"vosk:{korean_model}").close()
    with serving(tmp_path / "model", "--language", "ko") as server:
        path, said = corpus / paths[keys[2]], texts[keys[2]]
        assert texts_by_each_protocol(server, path) == [said] * 3
        replies = server.stream(read_audio(path), {"phrase_list": [said, "[unk]"]})
        assert [reply["text"] for reply in replies if reply.get("text")] == [said]
        (program,) = Info.from_event(server.wyoming([Describe().event()])).asr
        assert program.models[0].languages == ["ko"]


def test_whisper_serves_as_the_engine(home_folder, whisper, examples):
    with serving(home_folder, "--asr", whisper) as server:
        assert texts_by_each_protocol(server, examples / "timer.wav") == [TIMER] * 3


def test_a_second_pass_is_used(home_folder, whisper, timer_file):
    with serving(home_folder, "--second-pass", whisper) as server:
        result = server.understand(data=timer_file).json()
        assert (result["text"], "second_pass" in result) == (TIMER, True)
        assert server.understand(json={"text": TIMER}).json()["accepted"]


def test_a_domain_that_the_engine_cannot_hear_is_served_for_text(tmp_path, timer_file):
    domain = {"language": "ru", "intents": {"stop": ["стоп"], "play": ["играй"]}}
    (tmp_path / "domain.yaml").write_text(json.dumps(domain))
    purport.train(tmp_path / "domain.yaml", tmp_path / "model").close()
    with serving(tmp_path / "model") as server:
        assert server.understand(json={"text": "стоп"}).json()["intent"]["name"] == "stop"
        assert "English only" in error_of(server.understand(data=timer_file), 500)
        assert "only text can be understood" in server.log()
