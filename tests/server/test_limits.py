"""The limits, crashes and the end. A suspended engine stands for one that is at work."""

import http.client
import json
import os
import shutil
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress

import psutil
import pytest
from websockets.exceptions import InvalidStatus
from wyoming.error import Error
from wyoming.event import read_event, write_event
from wyoming.info import Describe

from benchmarks.serving import EOF, LOOPBACK, PATIENCE, chunks, serving, speech_events, wait_until
from tests.server.calls import TIMER, encoded, ending, error_of, joined, reply_to

TEXT = {"text": "turn on the fan"}


@pytest.fixture(scope="module")
def small(home_folder):
    limits = ("--max-body", 0.2, "--max-audio", 5, "--max-queue", 2, "--max-connections", 8)
    with serving(home_folder, *limits) as server:
        yield server
        assert "Traceback" not in server.log()


@pytest.fixture
def clients():
    with ThreadPoolExecutor(40) as threads:
        yield threads


@contextmanager
def held(server):
    engines = [engine for worker in server.workers() for engine in worker.children()]
    assert engines
    for engine in engines:
        engine.suspend()
    try:
        yield engines
    finally:
        for engine in engines:
            with suppress(psutil.NoSuchProcess):
                engine.resume()


def send_in_turn(server, clients, data, count):
    """The first request takes the worker, and the others queue behind it."""
    sent = [clients.submit(server.understand, data=data) for _ in range(count)]
    wait_for_queue(server, count - 1)
    return sent


def wait_for_queue(server, length):
    def is_reached():
        health = server.health()
        return (health["busy"], health["queued"]) == (1, length)

    # The server's own check on a worker takes it for an instant.
    wait_until(lambda: all(is_reached() for _ in range(10)))


def begun_request(server, length, sent=b""):
    connection = http.client.HTTPConnection(LOOPBACK, server.port, timeout=PATIENCE)
    connection.putrequest("POST", "/v1/understand")
    connection.putheader("Content-Length", length)
    connection.endheaders(sent)
    return connection


def test_too_much_is_refused_by_every_protocol(small, timer):
    assert "--max-body" in error_of(small.understand(data=b"\0" * 3_000_000), 413)
    assert "--max-body" in error_of(small.understand(data=iter([b"\0" * 150_000] * 2)), 413)
    unsent = begun_request(small, 10**12)
    assert unsent.getresponse().status == 413
    unsent.close()
    long = joined(timer, pause=4)
    assert "--max-audio" in error_of(small.understand(data=encoded(long, "FLAC")), 413)
    assert "--max-audio" in Error.from_event(small.wyoming(speech_events(long))).text


def test_a_full_queue_answers_at_once_and_the_rest_are_served(small, clients, timer, timer_file):
    with held(small):
        sent = send_in_turn(small, clients, timer_file, 3)
        response = small.understand(json=TEXT)
        assert ("busy" in error_of(response, 429), response.headers["retry-after"]) == (True, "1")
        with pytest.raises(InvalidStatus, match="429"), small.socket():
            pass
        assert Error.from_event(small.wyoming(speech_events(timer))).code == "too_many_requests"
    assert [one.result().json()["text"] for one in sent] == [TIMER] * 3


def test_slow_clients_hold_no_worker_and_too_many_get_503(small):
    with ExitStack() as slow:
        for _ in range(4):
            slow.callback(begun_request(small, 1000, b"RIFF").close)
        slow.enter_context(small.socket())
        assert small.understand(json=TEXT).json()["accepted"]
        for _ in range(3):
            slow.enter_context(socket.create_connection((LOOPBACK, small.wyoming_port)))
        wait_until(lambda: small.health()["connections"] == 9)
        assert "--max-connections" in error_of(small.understand(json=TEXT), 503)
        assert Error.from_event(small.wyoming([Describe().event()])).code == "service_unavailable"
    wait_until(lambda: small.health()["connections"] == 1)
    assert small.understand(json=TEXT).ok


def test_a_client_that_leaves_gives_up_its_place(small, clients, timer, timer_file):
    with held(small):
        (first,) = send_in_turn(small, clients, timer_file, 1)
        with ExitStack() as leaving:
            leaving.callback(begun_request(small, len(timer_file), timer_file).close)
            stream = leaving.enter_context(small.socket("/?sample_rate=16000&partials=0"))
            wyoming = leaving.enter_context(
                socket.create_connection((LOOPBACK, small.wyoming_port))
            )
            with wyoming.makefile("wb") as file:
                for event in speech_events(timer):
                    write_event(event, file)
            wait_for_queue(small, 2)
            stream.send(joined(timer).to_pcm16())  # a stream under way passes the limit
            wait_for_queue(small, 3)
        wait_for_queue(small, 0)
    assert first.result().ok


@pytest.mark.parametrize("victim", ["engine", "worker"])
def test_a_crash_fails_one_request(small, clients, timer_file, victim):
    with held(small) as engines:
        sent = send_in_turn(small, clients, timer_file, 3)
        for process in engines if victim == "engine" else small.workers():
            process.kill()
        failed, *others = sorted((one.result() for one in sent), key=lambda r: r.ok)
    assert all(response.json()["text"] == TIMER for response in others)
    if victim == "worker":
        assert "worker process stopped" in error_of(failed, 500)
    else:  # if it died before its turn, it is started again and nothing is lost
        assert failed.ok or "PocketSphinx failed" in error_of(failed, 500)


def test_a_stream_goes_on_after_a_crash(small, timer):
    with small.socket("/?sample_rate=16000&partials=0") as stream:
        with held(small):
            stream.send(joined(timer).to_pcm16())
            wait_for_queue(small, 0)
            small.workers()[0].kill()
            failed = json.loads(stream.recv(PATIENCE))
        assert (failed["text"], "stopped" in failed["error"]) == ("", True)
        assert reply_to(stream, joined(timer).to_pcm16())["text"] == TIMER


def test_under_ten_times_the_load_every_request_has_an_answer(small, clients, home, examples):
    paths = sorted(examples.glob("*.wav"))
    expected = {path.name: home.understand(path).to_json() for path in paths}

    def request(number):
        path = paths[number % len(paths)]
        response = small.understand(files={"audio": (path.name, path.read_bytes())})
        assert response.json() == expected[path.name] if response.ok else response.json()["error"]
        return response.status_code

    statuses = set(clients.map(request, range(120)))
    assert {200} < statuses <= {200, 429, 503}
    wait_until(lambda: small.health()["connections"] == 1)
    assert request(0) == 200


def test_an_idle_worker_that_died_is_replaced_with_the_same_model(home_folder, tmp_path):
    with serving(shutil.copytree(home_folder, tmp_path / "model")) as server:
        shutil.rmtree(tmp_path / "model")
        server.workers()[0].kill()
        wait_until(lambda: "Another is starting" in server.log())
        assert server.understand(json=TEXT).json()["accepted"]


def test_clients_that_fall_silent_are_dropped_and_a_hung_engine_is_killed(home_folder, timer_file):
    with serving(home_folder, "--max-idle", 1, "--max-stream", 30, "--max-work", 3) as server:
        with ExitStack() as stack:
            address = LOOPBACK, server.port
            mute, halting = (
                stack.enter_context(socket.create_connection(address, PATIENCE)) for _ in range(2)
            )
            halting.sendall(b"POST /v1/understand HTTP/1.1\r\nHo")
            stack.callback((slow := begun_request(server, 1000, b"RIFF")).close)
            stream = stack.enter_context(server.socket())
            wyoming = socket.create_connection((LOOPBACK, server.wyoming_port), PATIENCE)
            answers = stack.enter_context(stack.enter_context(wyoming).makefile("rb"))
            assert slow.getresponse().status == 408
            assert "--max-idle" in ending(stream)[0]
            assert Error.from_event(read_event(answers)).code == "request_timeout"
            assert (mute.recv(1), halting.recv(1)) == (b"", b"")
        with server.socket() as stream:
            stream.send(bytes(2 * 8000 * 31))
            error, code = ending(stream)
            assert ("--max-stream" in error, code) == (True, 1009)
        with held(server) as engines:
            assert "--max-work" in error_of(server.understand(data=timer_file), 504)
            wait_until(lambda: not any(map(is_running, engines)))
        wait_until(lambda: server.understand(json=TEXT).ok)


def is_running(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def test_sigterm_finishes_what_is_under_way_and_leaves_nothing(
    home_folder, clients, timer, timer_file, tmp_path
):
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    with serving(home_folder, "--grace", PATIENCE, env=environment) as server, ExitStack() as stack:
        family = psutil.Process(server.process.pid).children(recursive=True)
        speaking, silent = (stack.enter_context(server.socket("/?sample_rate=16000")) for _ in "ab")
        for chunk in chunks(timer)[:6]:
            reply_to(speaking, chunk)
        stack.callback((uploading := begun_request(server, len(timer_file), timer_file[:99])).close)
        with held(server):
            sent = send_in_turn(server, clients, timer_file, 2)
            for process in (server.process, *family):  # as a service manager does
                process.send_signal(signal.SIGTERM)
            wait_until(lambda: "Stopping" in server.log())
        assert [one.result().json()["text"] for one in sent] == [TIMER] * 2
        stored = b"".join(path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())
        assert timer_file[20_000:20_064] not in stored
        uploading.send(timer_file[99:])
        assert json.load(uploading.getresponse())["text"] == TIMER
        reply_to(speaking, b"".join(chunks(timer)[6:]))
        assert reply_to(speaking, EOF)["text"] == TIMER
        assert ending(silent) == ("the server is stopping. Try again when it is back.", 1001)
        assert server.process.wait(PATIENCE) == 0
        assert "Traceback" not in server.log()
    wait_until(lambda: not any(map(is_running, family)))
    assert not list(tmp_path.iterdir())


def test_a_second_signal_fails_the_rest_clearly(home_folder, clients, timer_file):
    with serving(home_folder, "--grace", PATIENCE) as server, held(server):
        sent = send_in_turn(server, clients, timer_file, 2)
        server.process.terminate()
        wait_until(lambda: "Stopping" in server.log())
        server.process.send_signal(signal.SIGINT)
        assert all("stopping" in error_of(one.result(), 503) for one in sent)
        assert server.process.wait(PATIENCE) == 0
        assert "Traceback" not in server.log()
