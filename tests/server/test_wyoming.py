"""Wyoming, through its own client."""

import socket

import numpy as np
import pytest
from wyoming.asr import Transcribe, Transcript
from wyoming.audio import AudioChunk, AudioStop
from wyoming.error import Error
from wyoming.event import Event, read_event
from wyoming.info import Describe, Info
from wyoming.intent import Intent, NotRecognized, Recognize
from wyoming.ping import Ping, Pong

from asr.audio import read_audio
from benchmarks.serving import LOOPBACK, PATIENCE, speech_events
from purport import Concept, Interpretation
from purport.server.acting import is_safe_to_act_on
from tests.server.calls import TIMER


def test_it_describes_both_services(server):
    info = Info.from_event(server.wyoming([Describe().event()]))
    for (program,) in (info.asr, info.intent):
        (model,) = program.models
        assert (program.installed, model.installed) == (True, True)
        assert (model.name, model.languages) == ("home", ["en"])


def test_unknown_events_are_dropped(server):
    assert Pong.from_event(server.wyoming([Event("new"), Ping("a").event()])).text == "a"


def test_speech_gives_its_transcript_and_refused_speech_gives_none(server, examples, timer):
    opening = Transcribe(language="en", context={"turn": 3}).event()
    answer = server.wyoming([opening, *speech_events(timer)])
    assert Transcript.from_event(answer) == Transcript(TIMER, {"turn": 3})
    answer = server.wyoming(speech_events(read_audio(examples / "small-talk.wav")))
    assert (Transcript.from_event(answer).text, answer.data["meaning"]["accepted"]) == ("", False)
    assert answer.data["meaning"]["text"]
    assert Transcript.from_event(server.wyoming([AudioStop().event()])).text == ""


def test_wide_samples_in_two_channels_are_read(server, timer):
    samples = (np.repeat(timer.samples, 2).astype(float) * 2**31).astype("<i4").tobytes()
    events = [AudioChunk(timer.rate, 4, 2, samples).event(), AudioStop().event()]
    assert Transcript.from_event(server.wyoming(events)).text == TIMER


@pytest.mark.parametrize("request_", [Recognize, Transcript])
def test_text_gives_an_intent_or_is_not_recognised(server, request_):
    context = {"conversation_id": "7"}
    answer = server.wyoming([request_("Turn on the lounge lamp.", context).event()])
    intent = Intent.from_event(answer)
    assert (intent.name, intent.context) == ("switchDevice", context)
    slots = {entity.name: entity.value for entity in intent.entities}
    assert slots == {"state": "on", "room": "living room", "device": "light"}
    for text in ("tell me a story about dragons", ""):
        assert NotRecognized.is_type(server.wyoming([request_(text).event()]).type)


def test_the_context_may_hold_options(server, home):
    answer = server.wyoming([Recognize("kitchen", {"expect": ["room"], "id": 5}).event()])
    assert answer.data["meaning"] == home.understand_text("kitchen", expect=["room"]).to_json()


def test_a_command_that_lost_a_slot_is_not_passed_on():
    def result(accepted):
        concepts = (Concept("in", children=(Concept("room", "hall", accepted=accepted),)),)
        return Interpretation("a", "off in the hall", "nbest", True, None, 0.6, None, concepts, ())

    assert [is_safe_to_act_on(result(accepted)) for accepted in (True, False)] == [True, False]


@pytest.mark.parametrize(
    ("events", "said"),
    [
        ([Event("recognize")], "a string for 'text'"),
        ([Event("audio-chunk", {}, b"ab")], "'rate'"),
        ([AudioChunk(16000, 9, 1, b"ab").event()], "width of 9"),
        ([AudioChunk(r, 2, 1, b"ab").event() for r in (8000, 16000)], "format changed"),
        ([Recognize("a", {"threshold": 7}).event()], "probability"),
    ],
)
def test_a_mistake_gets_an_error_event(server, events, said):
    error = Error.from_event(server.wyoming(events))
    assert (said in error.text, error.code) == (True, "bad_request"), error


@pytest.mark.parametrize(
    ("sent", "said"),
    [
        (b'POST / HTTP/1.1\r\n\r\n{"type": "describe"}\n', "not a Wyoming event"),
        (b"[1]\n", "not a Wyoming event"),
        (b'{"type": "ping", "data": 5}\n', "not a Wyoming event"),
        (b'{"type": "ping", "data": {"text": "\\ud800"}}\n', "UTF-8"),
        (b'{"type": "audio-chunk", "payload_length": 99999999999}\n', "--max-body"),
    ],
)
def test_what_is_no_event_is_refused_and_ends_the_connection(server, sent, said):
    with socket.create_connection((LOOPBACK, server.wyoming_port), PATIENCE) as client:
        client.sendall(sent)
        with client.makefile("rb") as answers:
            assert said in Error.from_event(read_event(answers)).text
            assert read_event(answers) is None
