"""The HTTP routes, against a running server."""

import json
import re

import numpy as np
import pytest
import soundfile
from jsonschema import Draft202012Validator
from openapi_spec_validator import validate

from asr.audio import read_audio
from purport.server.options import TRANSCRIBE, UNDERSTAND
from tests.cli.running import purport, results
from tests.server.calls import TIMER, encoded, error_of, joined

LIGHT = "turn on the kitchen light"
FORM = {"Content-Type": "application/x-www-form-urlencoded"}


def test_audio_as_the_body_or_a_forms_file_gives_the_models_result(
    server, home, examples, timer_file
):
    expected = home.understand(examples / "timer.wav").to_json()
    assert expected["text"] == TIMER
    assert server.understand(files={"any": ("a/timer.wav", timer_file)}).json() == expected
    for headers in ({}, FORM, {"Content-Type": "audio/wav"}):
        found = server.understand(data=timer_file, headers=headers, params={"id": "timer"})
        assert found.json() == expected
    in_chunks = iter([timer_file[:1000], timer_file[1000:]])
    assert server.understand(data=in_chunks).json() == expected | {"id": "audio"}


@pytest.mark.parametrize("kind", ["FLAC", "OGG", "MP3"])
def test_other_formats_are_read(server, timer, kind):
    assert server.understand(data=encoded(timer, kind)).json()["text"] == TIMER


def test_raw_samples_take_a_rate_and_a_channel_can_be_picked(server, timer, tmp_path):
    raw = server.understand(data=timer.to_pcm16(), params={"rate": timer.rate})
    assert raw.json()["text"] == TIMER
    both = np.stack([np.zeros_like(timer.samples), timer.samples], axis=1)
    soundfile.write(path := tmp_path / "two.wav", both, timer.rate)
    heard = [server.understand(data=path.read_bytes(), params={"channel": n}) for n in (0, 1)]
    assert [response.json()["text"] for response in heard] == ["", TIMER]


@pytest.mark.parametrize(
    "request_",
    [
        {"json": {"text": LIGHT, "threshold": None}},
        {"data": json.dumps({"text": LIGHT}), "headers": FORM},
        {"data": json.dumps({"text": LIGHT}).encode("utf-8-sig")},
        {
            "data": json.dumps({"text": LIGHT}).encode("utf-16"),
            "headers": {"Content-Type": "application/json"},
        },
        {"data": json.dumps({"text": LIGHT}).encode("utf-16"), "headers": FORM},
        {"data": {"text": LIGHT}},
        {"data": {"text": LIGHT, "threshold": ""}, "files": {"audio": ("", b"")}},
        {"data": LIGHT + "\r\n", "headers": {"Content-Type": "text/plain"}},
        {"data": LIGHT.encode("utf-16"), "headers": {"Content-Type": "text/plain; charset=utf-16"}},
        {"params": {"text": LIGHT}},
    ],
)
def test_text_comes_as_clients_send_it(server, home, request_):
    assert server.understand(**request_).json() == home.understand_text(LIGHT).to_json()


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("kitchen", {"expect": ["room"]}),
        ("tell me a story", {"threshold": 0}),
        (LIGHT, {"threshold": 0.1, "decoder": "cascade", "context": ["a", "b"]}),
    ],
)
def test_options_go_in_the_body_or_the_query(server, home, text, options):
    expected = home.understand_text(text, **options).to_json()
    assert expected != home.understand_text(text).to_json()
    assert server.understand(json={"text": text, **options}).json() == expected
    assert server.understand(json={"text": text}, params=options).json() == expected


def test_transcribing_gives_the_models_transcript(server, home, examples, timer_file):
    found = server.call("POST", "/v1/transcribe?nbest=2", files={"f": ("timer.wav", timer_file)})
    assert found.json() == home.transcribe(examples / "timer.wav", nbest=2).to_json()
    assert "Send audio" in error_of(server.call("POST", "/v1/transcribe", json={"text": "a"}), 400)


def test_a_long_recording_gives_the_command_lines_lines(
    server, home_folder, examples, timer, tmp_path
):
    data = encoded(joined(timer, read_audio(examples / "kitchen-light.wav"), pause=14))
    (path := tmp_path / "long.wav").write_bytes(data)
    expected = results(purport("understand", path, "--model", home_folder, "--json"))
    response = server.understand(files={"audio": ("long.wav", data)})
    assert response.headers["content-type"] == "application/x-ndjson"
    assert [json.loads(line) for line in response.text.splitlines()] == expected
    assert len(expected) == 2


def test_details_place_the_slots_and_draw_the_lattice(server, timer_file):
    spoken = server.understand(data=timer_file, params={"details": "true"}).json()
    assert spoken["lattice"].startswith("<svg")
    assert ">fifteen<" in spoken["lattice"]
    written = server.understand(json={"text": LIGHT, "details": True}).json()
    spans = {concept["name"]: concept["span"] for concept in written["concepts"]}
    assert spans == {"state": [1, 2], "room": [3, 4], "device": [4, 5]}


@pytest.mark.parametrize(
    ("request_", "status", "said"),
    [
        ({}, 400, "neither audio nor text"),
        ({"data": b"\x01\x02 no sound" * 50}, 422, "not audio that Purport can read"),
        ({"files": {"f": ("call.raw", b"\0" * 99)}}, 422, "call.raw: raw PCM"),
        ({"data": '{"text": "a"'}, 400, "not valid JSON"),
        ({"data": '{"a":' + "[" * 100_000}, 400, "not valid JSON"),
        ({"data": '{"text": "\\ud800"}'}, 400, "UTF-8"),
        ({"data": b"caf\xe9", "headers": {"Content-Type": "text/plain"}}, 400, "UTF-8"),
        ({"data": b"x", "headers": {"Content-Encoding": "gzip"}}, 415, "Content-Encoding"),
        (
            {"data": b"--b\r\n", "headers": {"Content-Type": "multipart/form-data; boundary=b"}},
            400,
            "cut short",
        ),
        ({"data": b"x", "headers": {"Content-Type": "multipart/form-data"}}, 400, "malformed"),
        ({"files": {"a": ("a.wav", b"x"), "b": ("b.wav", b"x")}}, 400, "several files"),
        ({"files": {"a": ("a.wav", b"x")}, "data": {"text": "a"}}, 400, "both"),
        ({"json": ["text"]}, 400, "JSON object"),
        ({"json": {"text": 5}}, 400, "a string for 'text'"),
        ({"json": {"text": "a " * 60_000}}, 413, "characters"),
        ({"json": {"text": "a " * 6_000}}, 422, "6,000 words"),
        ({"json": {"text": "a", "treshold": 1}}, 400, "no option 'treshold'"),
        ({"json": {"text": "a", "threshold": 2}}, 400, "a probability from 0 to 1"),
        ({"json": {"text": "a", "threshold": True}}, 400, "a number"),
        ({"json": {"text": "a"}, "params": {"threshold": "nan"}}, 400, "a number"),
        ({"json": {"text": "a"}, "params": {"threshold": [0, 1]}}, 400, "twice"),
        ({"json": {"text": "a", "expect": ["planet"]}}, 400, "no slot 'planet'"),
        ({"json": {"text": "a", "now": "noon"}}, 400, "not a time"),
        ({"json": {"text": "a", "asr": "vosk:model"}}, 400, "cannot choose 'asr'"),
        ({"json": {"text": "a", "lists": "lists.yaml"}}, 400, "expected an object"),
        ({"data": b"\0" * 99, "params": {"rate": 16}}, 400, "sample rate"),
    ],
)
def test_a_mistake_gets_its_message_and_status(server, request_, status, said):
    assert said in error_of(server.understand(**request_), status)


def test_wrong_routes_are_explained(server):
    assert "/docs" in error_of(server.call("GET", "/page/../openapi.yaml"), 404)
    response = server.call("GET", "/v1/understand")
    assert ("POST" in error_of(response, 405), response.headers["allow"]) == (True, "POST")


def test_the_log_has_no_speech_and_no_forged_line(server):
    server.understand(json={"text": "my secret"}, params={"context": "my secret"})
    server.call("GET", "/one%0Aforged%1B[2J")
    server.health()
    assert "/one\\nforged\\x1b[2J 404" in server.log()
    assert "secret" not in server.log()


def test_the_openapi_document_is_valid_and_true(server, timer_file):
    document = server.call("GET", "/openapi.json").json()
    validate(document)
    for path, options in (("/v1/understand", UNDERSTAND), ("/v1/transcribe", TRANSCRIBE)):
        assert {one["name"] for one in document["paths"][path]["post"]["parameters"]} == {*options}
    answers = {
        "Interpretation": server.understand(data=timer_file, params={"cut": 1, "details": 1}),
        "Transcript": server.call("POST", "/v1/transcribe", data=timer_file),
        "Domain": server.call("GET", "/v1/domain"),
        "Lists": server.call("GET", "/v1/lists"),
        "Health": server.call("GET", "/health"),
        "Error": server.understand(),
    }
    for schema in document["components"]["schemas"].values():
        schema["additionalProperties"] = False
    for name, response in answers.items():
        schema = {"$ref": f"#/components/schemas/{name}", "components": document["components"]}
        Draft202012Validator(schema).validate(response.json())
    page = server.call("GET", "/docs").text
    assert all(path in page for path in document["paths"])
    assert not re.search(r"(src|href)=\"(\w+:)?//", page)
