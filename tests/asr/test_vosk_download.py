"""`vosk:LANG`, against a server on loopback that lists models as Vosk's own does."""

import hashlib
import io
import json
import random
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from asr.engines import engine_key, lasting_spec
from asr.engines.vosk.model import VoskModel
from purport_base.errors import EngineError
from tests.formats.reading import put

US, OLD = "vosk-model-small-en-us-0.15", "vosk-model-small-en-us-0.4"
LISTED = [
    ("vosk-model-small-en-in-0.4", "en-in", "small", "false"),
    ("vosk-model-en-us-0.22", "en-us", "big", "false"),
    (OLD, "en-us", "small", "true"),
    (US, "en-us", "small", "false"),
    ("vosk-model-small-cn-0.22", "cn", "small", "false"),
    ("vosk-model-small-uk-v3-nano", "ua", "small", "false"),
    ("vosk-model-small-pt-0.3", "pt", "small", "false"),
]
GRAPH = random.Random(0).randbytes(700_000)


def zipped(name):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for part, content in (("am/final.mdl", name), ("graph/HCLr.fst", GRAPH)):
            archive.writestr(zipfile.ZipInfo(f"{name}/{part}"), content)
    return packed.getvalue()


FILES = {f"{name}.zip": zipped(name) for name, *_ in LISTED}
FILES["model-list.json"] = json.dumps(
    [
        dict(zip(("name", "lang", "type", "obsolete"), row, strict=True))
        | {"size": len(data), "md5": hashlib.md5(data).hexdigest()}
        for row, data in zip(LISTED, FILES.values(), strict=True)
    ]
).encode()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        wanted = self.headers.get("Range") if self.server.resumes else None
        first = int(wanted.removeprefix("bytes=").rstrip("-")) if wanted else 0
        self.server.asked.append((self.path[1:], first))
        data = self.server.files[self.path[1:]][first:]
        self.send_response(206 if first else 200)
        self.send_header("Content-Length", str(len(data)))
        self.end_headers()
        self.wfile.write(data[: self.server.breaks_at])

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    with HTTPServer(("127.0.0.1", 0), Handler) as running:
        running.files, running.asked = dict(FILES), []
        running.resumes, running.breaks_at = True, None
        monkeypatch.setenv("PURPORT_VOSK_MODELS", f"http://127.0.0.1:{running.server_port}/")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("HOME", str(tmp_path))
        monkeypatch.delenv("VOSK_MODEL_PATH", raising=False)
        monkeypatch.chdir(tmp_path)
        threading.Thread(target=running.serve_forever, args=(0.01,)).start()
        yield running
        running.shutdown()


@pytest.fixture
def cache(tmp_path):
    return tmp_path / ".cache/vosk"


def chosen(language):
    folder = VoskModel.find(language).folder
    assert (folder / "graph/HCLr.fst").read_bytes() == GRAPH
    return folder.name


def visible(folder):
    return [path.name for path in folder.iterdir() if path.name != ".download.lock"]


@pytest.mark.parametrize(
    ("language", "model"),
    [
        *((language, US) for language in ("en", "en-us", "en_US")),
        ("en-in", "vosk-model-small-en-in-0.4"),
        ("zh", "vosk-model-small-cn-0.22"),
        ("ua", "vosk-model-small-uk-v3-nano"),
        ("pt-BR", "vosk-model-small-pt-0.3"),
        (f"en@{OLD}", OLD),
    ],
)
def test_a_language_gives_its_small_model_and_downloads_it_once(server, cache, language, model):
    assert chosen(language) == chosen(language) == model
    assert server.asked == [("model-list.json", 0), (f"{model}.zip", 0)]
    assert visible(cache) == [model]


def test_progress_goes_to_stderr(capsys):
    chosen("en")
    printed = capsys.readouterr()
    assert not printed.out
    assert printed.err.count(f"Downloading {US}: ") > 5
    assert "0.7 of 0.7 MB" in printed.err


@pytest.mark.parametrize("resumes", [True, False])
def test_an_interrupted_download_goes_on(server, cache, resumes):
    server.resumes, server.breaks_at = resumes, 300_000
    with pytest.raises(EngineError, match="try again"):
        chosen("en")
    assert not list(cache.glob("vosk-*")), "Vosk itself would take that for a model"
    server.breaks_at = None
    assert chosen("en") == US
    assert server.asked[-1] == (f"{US}.zip", 300_000 * resumes)


@pytest.mark.parametrize("left", [FILES[f"{US}.zip"][:9000], b"junk", b""], ids=len)
def test_a_zip_that_vosk_left_behind_is_no_obstacle(cache, left):
    put(cache / f"{US}.zip", left)
    assert chosen("en-us") == US
    assert visible(cache) == [US]


def test_a_model_that_vosk_half_unpacked_is_unpacked_again(server, cache):
    put(cache / f"{US}.zip", FILES[f"{US}.zip"])
    put(cache / US / "am/final.mdl", US)
    put(cache / US / "graph/HCLr.fst", GRAPH[:100])
    assert chosen("en") == US
    assert server.asked == [("model-list.json", 0)]


def test_a_damaged_download_is_not_kept(server, cache):
    server.files[f"{US}.zip"] = zipped(US).replace(GRAPH[:9], bytes(9))
    with pytest.raises(EngineError, match="the download is damaged"):
        chosen("en")
    assert visible(cache) == []


def test_the_chosen_model_is_recorded_and_a_newer_one_does_not_replace_it(cache):
    recorded = lasting_spec("vosk:en")
    assert recorded == lasting_spec(recorded) == f"vosk:en@{US}"
    assert engine_key(recorded) == engine_key("vosk:en") == "vosk:en"
    put(cache / "vosk-model-small-en-us-0.101/am/final.mdl", "newer")
    assert lasting_spec("vosk:en") == "vosk:en@vosk-model-small-en-us-0.101"
    assert chosen(recorded.removeprefix("vosk:")) == US


def test_the_cache_prefers_the_exact_language_and_a_small_model(server, tmp_path, monkeypatch):
    monkeypatch.setenv("VOSK_MODEL_PATH", str(tmp_path / "models"))
    for name in ("vosk-model-en-us-0.22", "vosk-model-small-en-in-0.4", US):
        put(tmp_path / "models" / name / "am/final.mdl", name)
    (tmp_path / "en").mkdir()  # a folder of recordings, say
    assert VoskModel.find("en").folder == tmp_path / "models" / US
    assert not server.asked


def test_a_folder_can_stand_for_the_server(tmp_path, monkeypatch):
    for name, content in FILES.items():
        put(tmp_path / "my mirror" / name, content)
    monkeypatch.setenv("PURPORT_VOSK_MODELS", "my mirror")
    assert chosen("en") == US


@pytest.mark.parametrize(
    ("language", "listing", "cause"),
    [
        ("xx", None, "Choose from cn, en-in, en-us, pt, ua"),
        ("en@vosk-model-gone", None, "neither cached nor listed"),
        ("en", b"<html>Log in to the wifi</html>", "not a list of models"),
    ],
)
def test_a_model_that_cannot_be_had_is_explained(server, language, listing, cause):
    server.files["model-list.json"] = listing or FILES["model-list.json"]
    with pytest.raises(EngineError, match=cause):
        chosen(language)
