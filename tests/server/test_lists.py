"""Lists for one request, and lists that are replaced while the server runs."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from wyoming.info import Describe, Info
from wyoming.intent import Intent, NotRecognized, Recognize

import purport
from asr.audio import read_audio
from benchmarks.serving import meanings, serving, speech_events, wait_until
from purport.server.lists import Lists
from tests.server.calls import error_of

GARAGE = {"lists": {"room": ["garage", "attic"]}}
ALIASES = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))


@pytest.fixture(scope="module")
def running(home_folder, tmp_path_factory):
    (file := tmp_path_factory.mktemp("lists") / "lists.yaml").write_text("color: [purple, red]")
    with serving(home_folder, "--jobs", 2, "--lists", file) as server:
        file.unlink()
        yield server


@pytest.fixture
def served(running):
    yield running
    assert running.call("DELETE", "/v1/lists").json()["replaced"] == []


@pytest.fixture(scope="module")
def garage(speak):
    return speak("turn on the garage light")


def put(server, **request):
    return server.call("PUT", "/v1/lists", **request)


def frame(server, text, **options):
    result = server.understand(json={"text": text, **options}).json()
    return result["frame"] if result["accepted"] else {}


def test_a_requests_lists_hold_for_it_alone(server, home, garage):
    with home.with_lists(GARAGE) as model:
        expected = model.understand(garage).to_json()
    assert (expected["accepted"], expected["frame"]["room"]) == (True, "garage")
    file, audio = {"audio": (garage.name, garage.read_bytes())}, read_audio(garage)
    for lists in (GARAGE, GARAGE["lists"]):
        assert server.understand(files=file, data={"lists": json.dumps(lists)}).json() == expected
    assert meanings(server.stream(audio, {"lists": GARAGE}))[0]["frame"] == expected["frame"]
    answer = server.wyoming([Recognize(expected["text"], {"lists": GARAGE}).event()])
    assert answer.data["meaning"]["frame"] == expected["frame"]
    assert server.understand(files=file).json() == home.understand(garage).to_json()


def test_replaced_lists_reach_every_worker_and_protocol(served, garage):
    report = put(served, json=GARAGE).json()
    assert (report["replaced"], "device" in report["lists"]) == (["room"], True)
    with ThreadPoolExecutor(4) as clients:
        results = clients.map(lambda _: served.understand(data=garage.read_bytes()), range(4))
    assert [result.json()["frame"]["room"] for result in results] == ["garage"] * 4
    audio = read_audio(garage)
    assert meanings(served.stream(audio))[0]["frame"]["room"] == "garage"
    assert served.wyoming(speech_events(audio)).data["text"] == "turn on the garage light"
    assert served.call("GET", "/v1/domain").json()["slots"]["room"]["values"] == ["attic", "garage"]


def test_lists_add_up_by_name_outlive_the_workers_and_can_be_restored(served):
    put(served, json=GARAGE)
    put(served, data="lists:\r\n\tstate: [on, off, up]\r\n".encode("utf-16"))
    for worker in served.workers():
        worker.kill()
    wait_until(lambda: served.log().count("Another is starting") == 2)
    assert frame(served, "turn up the attic fan") == {
        "state": "up",
        "room": "attic",
        "device": "fan",
    }
    own = {"room": ["shed"]}
    assert frame(served, "make the shed light purple", lists=own) == {
        "room": "shed",
        "color": "purple",
    }
    served.call("DELETE", "/v1/lists")
    assert frame(served, "make the office light purple") == {"room": "office", "color": "purple"}


def test_yaml_is_read_as_a_lists_file_is(served, home, tmp_path):
    (path := tmp_path / "lists.yaml").write_text(
        "lists:\n  minutes: [{in: a few, out: 3}, {in: seven, out: '007'}]\n  state: [on, true]"
    )
    put(served, data=path.read_bytes())
    texts = ("set a timer for a few minutes", "set a seven minute timer", "turn true the fan")
    with home.with_lists(path) as model:
        expected = [model.understand_text(text).frame for text in texts]
    assert expected[:2] == [{"minutes": 3}, {"minutes": "007"}]
    assert [frame(served, text) for text in texts] == expected


@pytest.mark.parametrize(
    ("body", "status", "said"),
    [
        ('{"lists": {"rooms": ["hall"]}}', 422, "did you mean 'room'"),
        ('{"language": ["french"]}', 422, "no list 'language'"),
        ('{"lists": {}}', 422, "expected a list"),
        ("room: [hall", 422, "the lists:2: this is not valid YAML"),
        ('"examples/home.yaml"', 422, "expected 'lists:'"),
        ("examples/home.yaml", 422, "expected 'lists:'"),
        ("room: &loop [*loop]", 422, "too deeply"),
        pytest.param(ALIASES, 413, "values", id="aliases"),
        ("room: [café]".encode("cp1252"), 422, "UTF-8"),
        ("", 422, "JSON or YAML"),
    ],
)
def test_bad_lists_change_nothing(served, body, status, said):
    assert said in error_of(put(served, data=body), status)
    assert served.call("GET", "/v1/lists").json()["replaced"] == []


def test_lists_that_are_all_replaced_are_not_kept():
    both, room, color = (b'{"room": [], "color": []}', b'{"room": ["a"]}', b'{"color": ["b"]}')
    lists = Lists().with_running(both).with_running(room)
    assert lists.running == (both, room)
    assert lists.with_running(color).with_running(room).running == (color, room)


def test_a_home_assistant_domain_takes_its_entities_while_it_runs(tmp_path):
    blocks = {"HassTurnOn": ["enciende {name}"], "HassTurnOff": ["apaga {name}"]}
    intents = {name: {"data": [{"sentences": said}]} for name, said in blocks.items()}
    (domain := tmp_path / "es.yaml").write_text(json.dumps({"language": "es", "intents": intents}))
    purport.train(domain, tmp_path / "model").close()
    with serving(tmp_path / "model") as server:
        (program,) = Info.from_event(server.wyoming([Describe().event()])).intent
        assert program.models[0].languages == ["es"]
        asked = [Recognize("Apaga lámpara").event()]
        assert NotRecognized.is_type(server.wyoming(asked).type)
        assert put(server, json={"entities": [{"name": "Lámpara", "id": "light.one"}]}).ok
        intent = Intent.from_event(server.wyoming(asked))
        assert (intent.name, intent.entities[0].value) == ("HassTurnOff", "Lámpara")
