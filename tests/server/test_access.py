"""Tokens, other sites' pages, and what the command refuses to start with."""

import socket

import pytest
from websockets.exceptions import InvalidStatus

from benchmarks.serving import EOF, LOOPBACK, serving
from purport import InputError, UsageError
from purport.server.access import Access
from tests.cli.running import purport
from tests.server.calls import error_of, reply_to

TEXT = {"text": "turn on the fan"}
FRIEND = "https://app.example"


@pytest.fixture(scope="module")
def locked(home_folder, tmp_path_factory):
    token = tmp_path_factory.mktemp("token") / "token"
    token.write_text("open-sesame\r\n", "utf-16")
    flags = ("--token-file", token, "--allow-origin", FRIEND + "/", "--log-requests")
    with serving(home_folder, *flags) as server:
        yield server


def refusal(server, *arguments, **options):
    with pytest.raises(InvalidStatus) as refused, server.socket(*arguments, **options):
        pass
    return refused.value.response.status_code


def test_the_token_is_needed_for_all_but_the_pages_and_the_health_check(locked):
    for header, said in (("", "missing"), ("Bearer open", "wrong"), ("Bearer é", "wrong")):
        response = locked.understand(json=TEXT, headers={"Authorization": header})
        assert (said in error_of(response, 401), response.headers["www-authenticate"]) == (
            True,
            "Bearer",
        )
    assert error_of(locked.understand(json=TEXT, params={"token": "open-sesame"}), 401)
    assert error_of(locked.call("GET", "/v1/domain"), 401)
    assert error_of(locked.call("PUT", "/v1/lists", json={}), 401)
    assert locked.understand(json=TEXT, headers={"Authorization": "bearer open-sesame"}).ok
    assert all(locked.call("GET", path).ok for path in ("/", "/health", "/docs", "/page/page.js"))


def test_a_websocket_gives_the_token_in_a_header_or_its_url(locked):
    assert [refusal(locked, path) for path in ("/", "/?token=open", "/health")] == [401] * 3
    header = {"Authorization": "Bearer open-sesame"}
    for path, headers in (("/?token=open-sesame", {}), ("/", header)):
        with locked.socket(path, additional_headers=headers) as stream:
            assert reply_to(stream, EOF)["text"] == ""
    assert "sesame" not in locked.log()


@pytest.mark.parametrize("origin", ["https://other.example", "null", f"http://{LOOPBACK}:1"])
def test_another_sites_page_is_refused(server, origin):
    response = server.understand(json=TEXT, headers={"Origin": origin})
    assert "--allow-origin" in error_of(response, 403)
    assert "access-control-allow-origin" not in response.headers
    assert refusal(server, origin=origin) == 403


def test_the_servers_own_page_and_a_named_site_may_call(server, locked):
    assert server.understand(json=TEXT, headers={"Origin": server.url}).ok
    asked = locked.call("OPTIONS", "/v1/understand", headers={"Origin": FRIEND})
    assert "Authorization" in asked.headers["access-control-allow-headers"]
    response = locked.understand(json=TEXT, headers={"Origin": FRIEND})
    assert (response.status_code, response.headers["access-control-allow-origin"]) == (401, FRIEND)


@pytest.mark.parametrize(
    ("host", "status"),
    [
        *(("localhost:2700", 200), ("LOCALHOST.", 200), ("[::1]:2700", 200)),
        *(("other.example", 403), ("127.0.0.1.other.example", 403), ("a@localhost", 403)),
    ],
)
def test_a_name_that_was_pointed_at_the_server_is_refused(server, host, status):
    headers = {"Host": host, "Origin": f"http://{host}"}
    assert server.understand(json=TEXT, headers=headers).status_code == status


def test_a_name_can_be_allowed_and_settings_are_checked(tmp_path):
    Access.of(None, ["Voice.lan:2700"], []).check_site("voice.lan", None)
    with pytest.raises(UsageError, match="not an origin"):
        Access.of(None, [], ["*"])
    for content, said in (("\n", "no token"), ("two words", "token alone")):
        (path := tmp_path / "token").write_text(content)
        with pytest.raises(InputError, match=said):
            Access.of(path, [], [])


@pytest.mark.parametrize(
    ("flags", "status", "said"),
    [
        (("--host", "0.0.0.0"), 2, "--token-file FILE, or --no-token"),
        (("--token-file", "absent", "--no-token"), 2, "either"),
        (("--token-file", "absent"), 1, "absent"),
        (("--asr", "dictaphone"), 2, "no engine 'dictaphone'"),
        (("--threshold", "3"), 2, "probability"),
        (("--model", "absent"), 1, "absent"),
    ],
)
def test_a_wrong_start_is_refused(home_folder, flags, status, said):
    done = purport("serve", "--model", home_folder, "--port", 0, *flags, status=status)
    assert said in done.stderr


def test_a_port_in_use_is_named(home_folder):
    with socket.create_server((LOOPBACK, 0)) as taken:
        port = taken.getsockname()[1]
        done = purport("serve", "--model", home_folder, "--port", port, status=1)
    assert f"port {port}" in done.stderr
