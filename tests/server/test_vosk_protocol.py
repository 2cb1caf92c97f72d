"""vosk-server's protocol, spoken as its own examples, Asterisk and Jitsi speak it."""

import json

import pytest

from asr.audio import Audio, read_audio
from benchmarks.serving import EOF, PATIENCE, chunks, meanings
from tests.server.calls import TIMER, closing_code, ending, joined, reply_to

CONFIG = '{"config" : {"sample_rate" : 16000.0}}'


def finals(replies):
    return [reply for reply in replies if reply.get("text")]


def test_a_stream_gives_the_models_results_in_vosks_form(server, home, examples, timer):
    audio = joined(timer, read_audio(examples / "kitchen-light.wav"))
    replies = server.stream(audio)
    with home.stream(audio.rate, partials=False) as stream:
        assert meanings(replies) == [event.to_json() for event in stream.run(chunks(audio))]
    first, second = finals(replies)
    assert (first["text"], replies[-1]) == (TIMER, {"text": "", "meaning": None})
    assert all(list(reply) == ["partial"] for reply in replies if "text" not in reply)
    for listed, word in zip(second["result"], second["meaning"]["words"], strict=True):
        word["conf"] = word.pop("confidence")
        assert listed == pytest.approx(word, abs=1e-3)


def test_partial_words_come_unless_they_are_turned_off(server, timer):
    def partials(**config):
        return {reply.get("partial", "") for reply in server.stream(timer, config)}

    # They take idle time only, so a busy machine may leave some out.
    assert any(any(p.startswith("set a") for p in partials()) for _ in range(30))
    assert partials(partials=False) == {""}


def test_asterisk_sends_no_config_and_reads_when_it_likes(server, timer):
    sent = chunks(joined(timer).resampled(8000))
    with server.socket("/any/path", subprotocols=["ws"]) as socket:
        assert socket.subprotocol == "ws"
        for chunk in sent:
            socket.send(chunk)
        texts = [socket.recv(PATIENCE) for _ in sent]
    assert texts[0] == '{"partial" : ""}'
    assert [final["text"] for final in finals(map(json.loads, texts))] == [TIMER]


def test_a_wav_file_may_be_sent_as_it_is_in_odd_pieces(server, timer_file):
    with server.socket() as socket:
        for first in range(0, len(timer_file), 4001):
            reply_to(socket, timer_file[first : first + 4001])
        assert reply_to(socket, '{"eof":1}')["text"] == TIMER
        assert closing_code(socket) == 1000


def test_one_chunk_with_several_utterances_has_one_reply_with_them_all(server, examples, timer):
    light = read_audio(examples / "kitchen-light.wav")
    with server.socket("/?sample_rate=16000") as socket:
        reply = reply_to(socket, joined(timer, light).to_pcm16())
    assert [meaning["text"] for meaning in reply["earlier"]] == [TIMER]
    assert reply["text"] == f"{TIMER} {reply['meaning']['text']}"
    assert [word["word"] for word in reply["result"]] == reply["text"].split()


def test_reset_ends_the_utterance_and_a_new_config_holds_for_the_next(server, timer):
    with server.socket() as socket:
        socket.send(CONFIG)
        reply_to(socket, timer.to_pcm16())
        first = reply_to(socket, '{"reset" : 1}')
        socket.send('{"config": {"words": 0, "threshold": 1, "decoder": "cascade", "new": 1}}')
        reply_to(socket, timer.to_pcm16())
        second = reply_to(socket, EOF)
    assert (first["text"], second["text"]) == (TIMER, TIMER)
    assert ("result" in first, "result" in second) == (True, False)
    assert (second["meaning"]["decoder"], second["meaning"]["id"]) == ("cascade", "stream-0002")


def test_alternatives_start_with_the_transcript(server, timer):
    (final,) = finals(server.stream(joined(timer), {"max_alternatives": 3}))
    texts = [alternative["text"] for alternative in final["alternatives"]]
    assert (texts[0], len(set(texts))) == (TIMER, 3)
    assert 0.5 < sum(alternative["confidence"] for alternative in final["alternatives"]) < 1.001
    for alternative in final["alternatives"]:
        assert [word["word"] for word in alternative["result"]] == alternative["text"].split()


def test_a_phrase_list_sets_the_words_and_leaves_the_meaning_honest(server, speak):
    digits = {"phrase_list": ["zero one two three four", "five six seven eight nine", "[unk]"]}
    (final,) = finals(server.stream(read_audio(speak("seven one nine")), digits))
    assert (final["text"], final["meaning"]["accepted"]) == ("seven one nine", False)
    other = read_audio(speak("would you pass me the marmalade"))
    assert "[unk]" in finals(server.stream(other, digits))[0]["text"]


def test_refused_speech_can_be_hidden_from_a_client_that_reads_only_the_text(
    server, examples, timer
):
    audio = joined(read_audio(examples / "small-talk.wav"), timer)
    assert len(finals(server.stream(audio))) == 2
    replies = server.stream(audio, {"hide_refused": True})
    assert [meaning["accepted"] for meaning in meanings(replies)] == [False, True]
    assert {reply.get("text") or reply.get("partial") or "" for reply in replies} == {"", TIMER}


def test_no_audio_gives_an_empty_result(server, timer):
    assert server.stream(Audio(timer.samples[:0], 16000)) == [{"text": "", "meaning": None}]
    with server.socket() as socket:
        assert reply_to(socket, b"") == {"partial": ""}


@pytest.mark.parametrize(
    ("message", "said"),
    [
        ('{"config": {"model": "another"}}', "cannot choose 'model'"),
        ('{"config": {"sample_rate": 0}}', "sample rate"),
        ('{"config": {"sample_rate": "fast"}}', "a number"),
        ('{"config": {"max_alternatives": -1}}', "whole number"),
        ('{"config": {"phrase_list": "yes no"}}', "a list"),
        ('{"config": {"phrase_list": ["", "[unk]"]}}', "none of the words"),
        ('{"config": {"expect": ["planet"]}}', "no slot 'planet'"),
        ('{"config": 5}', "an object"),
        ('{"text": "hello"}', "expected audio"),
        ("hello", "not valid JSON"),
    ],
)
def test_a_mistake_is_named_and_ends_the_stream(server, message, said):
    with server.socket() as socket:
        socket.send(message)
        error, code = ending(socket)
    assert (said in error, code) == (True, 1008), error
