"""Real speech gives the command line's result by every protocol."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from wyoming.asr import Transcript
from wyoming.intent import Intent, NotRecognized, Recognize

import purport as api
from asr.audio import read_audio
from benchmarks.serving import meanings, serving, speech_events
from tests.cli.running import purport, results
from tests.server.calls import encoded

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def coffee(shared, tmp_path_factory):
    folder = tmp_path_factory.mktemp("coffee") / "model"
    api.train(shared / "corpora/coffee/data/rhino/coffee_maker.yaml", folder).close()
    return folder


@pytest.fixture(scope="module")
def orders(shared, tmp_path_factory):
    """As 16-bit WAV, so that the streams carry the very samples that the command reads."""
    folder = tmp_path_factory.mktemp("orders")
    for path in sorted((shared / "corpora/coffee/data/speech/clean").iterdir())[:20]:
        (folder / f"{path.stem}.wav").write_bytes(encoded(read_audio(path)))
    return sorted(folder.iterdir())


@pytest.fixture(scope="module")
def served(coffee):
    with serving(coffee, "--jobs", 2) as server:
        yield server


@pytest.fixture(scope="module")
def printed(coffee, orders):
    lines = results(purport("understand", *orders, "--model", coffee, "--json"))
    assert sum(line["accepted"] for line in lines) > len(orders) / 2
    return lines


def at_once(call, orders):
    with ThreadPoolExecutor(10) as clients:
        return list(clients.map(call, orders))


def unnamed(result):
    return {key: value for key, value in result.items() if key not in ("id", "recording")}


def test_by_http(served, orders, printed):
    def send(path):
        return served.understand(files={"audio": (path.name, path.read_bytes())}).json()

    assert at_once(send, orders) == printed


def test_by_websocket_with_ten_streams_at_once(served, coffee, orders):
    cut = results(purport("understand", *orders, "--model", coffee, "--json", "--cut"))
    streams = at_once(lambda path: served.stream(read_audio(path)), orders)
    for path, replies in zip(orders, streams, strict=True):
        own = [line for line in cut if line["recording"] == path.stem]
        assert list(map(unnamed, meanings(replies))) == list(map(unnamed, own))
        assert [r["text"] for r in replies if r.get("text")] == [line["text"] for line in own]


def test_by_wyoming(served, orders, printed):
    answers = at_once(lambda path: served.wyoming(speech_events(read_audio(path))), orders)
    for answer, line in zip(answers, printed, strict=True):
        assert unnamed(answer.data["meaning"]) == unnamed(line)
        text = Transcript.from_event(answer).text
        recognised = served.wyoming([Recognize(text).event()])
        if line["accepted"]:
            intent = Intent.from_event(recognised)
            assert (text, intent.name) == (line["text"], line["intent"]["name"])
            assert {entity.name: entity.value for entity in intent.entities} == line["frame"]
        else:
            assert (text, NotRecognized.is_type(recognised.type)) == ("", True)
