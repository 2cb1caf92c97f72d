"""Past a limit one utterance fails, and its neighbours are read."""

import gzip
import json
import re

import pytest

from asr.formats import lattice_writer
from asr.formats.limits import LIMITS
from asr.lattice import Lattice
from purport_base.textfile import MAX_LINE_LENGTH
from purport_base.unzip import MAX_EXPANSION
from tests.cli.running import purport
from tests.conftest import ROOT
from tests.formats.reading import error_of, put, read, texts

SIZES = {"before": 2, "large": 300, "after": 3}
ANSWERS = [("before", "go go"), ("large", None), ("after", "go go go")]
WRITTEN = {
    "ctm": lambda key, size: "".join(f"{key} 1 {n} 1 go\n" for n in range(size)),
    "mlf": lambda key, size: f'#!MLF!#\n"{key}.rec"\n' + "go\n" * size + ".\n",
    "sausage-text": lambda key, size: key + " [ go 1 ]" * size + "\n",
}


def three_utterances(path, kind):
    if kind in WRITTEN:
        return put(path, "".join(WRITTEN[kind](*pair) for pair in SIZES.items()))
    with lattice_writer(path, kind) as write:
        for key, size in SIZES.items():
            write(key, Lattice.from_words(["go"] * size))
    return path


@pytest.mark.parametrize(
    ("kind", "what", "limit"),
    [
        *(
            (kind, what, 200)
            for kind in ("kaldi", "kaldi-text", "sausage", "slf", "nbest", *WRITTEN)
            for what in ("arcs", "states")
        ),
        *((kind, "lines", 200) for kind in ("kaldi-text", "slf", "mlf")),
        *((kind, "bytes", 500) for kind in ("kaldi", "kaldi-text", "slf", "mlf")),
    ],
)
def test_a_lowered_limit_fails_one_utterance(tmp_path, monkeypatch, kind, what, limit):
    path = three_utterances(tmp_path / "three.x", kind)
    assert texts(path)[1] == ("large", " ".join(["go"] * 300))
    monkeypatch.setitem(LIMITS, what, limit)
    assert texts(path) == ANSWERS
    assert f"utterance large: it has more than the limit of {limit} {what}." in read(path)[1].error


def test_a_binary_lattice_of_many_blocks_is_skipped_to_the_next_key(tmp_path, monkeypatch):
    monkeypatch.setitem(SIZES, "large", 10_000)
    path = three_utterances(tmp_path / "three.ark", "kaldi")
    monkeypatch.setitem(LIMITS, "bytes", 20_000)
    assert texts(path) == ANSWERS


def test_json_that_is_read_whole_has_a_limit(tmp_path, monkeypatch):
    path = put(tmp_path / "one.json", json.dumps({"text": "go " * 300}, indent=1))
    monkeypatch.setitem(LIMITS, "bytes", 500)
    assert "limit of 500 bytes" in error_of(path)


def test_a_header_that_promises_too_much_is_enough(tmp_path):
    path = put(tmp_path / "big.slf", "VERSION=1.0\nN=2 L=1000001\nI=0\n")
    assert "limit of 1,000,000 arcs" in error_of(path)


@pytest.mark.parametrize(
    ("field", "what"),
    [
        (json.dumps({"nbest": ["go"] * 100_001})[1:-1], "100,000 N-best entries"),
        (json.dumps({"text": "a " * 1_000_001})[1:-1], "1,000,000 arcs"),
        *(
            (f'"text": "go", "x": {"[" * n}{"]" * n}', "100 levels of nested JSON")
            for n in (100, 10**5)
        ),
    ],
    ids=range(4),
)
def test_a_json_line_past_a_real_limit_fails_alone(tmp_path, field, what):
    lines = [
        f'{{"id": "before", "text": "go go", "x": {"[" * 99}{"]" * 99}}}',
        f'{{"id": "large", {field}}}',
        '{"id": "after", "text": "go go go"}',
    ]
    found = read(put(tmp_path / "lists.jsonl", "\n".join(lines)))
    assert [(one.id, hasattr(one, "error")) for one in found] == [(k, not t) for k, t in ANSWERS]
    assert f"limit of {what}" in found[1].error


def test_an_endless_line_and_a_gzip_bomb_fail_alone(tmp_path):
    line = put(tmp_path / "line.ctm", b"a 1 0 1 go\n" + b"x" * (MAX_LINE_LENGTH + 1))
    bomb = gzip.compress(b"a 1 0 1 go\n") + gzip.compress(b" " * 2**20) * 10_000
    inputs = (line, put(tmp_path / "bomb.gz", bomb), put(tmp_path / "good.ctm", "b 1 0 1 stop\n"))
    done = purport("lattice", "best-path", *inputs, status=1)
    assert done.stdout == "b stop\n"
    assert re.search(r"line\.ctm:2: .* limit of 50,000,000 characters", done.stderr)
    assert re.search(r"bomb\.gz: .* limit of 500 times its size", done.stderr)
    line.unlink()


def test_the_manual_states_each_limit():
    table = (ROOT / "docs/reference/formats.md").read_text("utf-8").partition("## Limits")[2]
    for limit in (*LIMITS.values(), MAX_LINE_LENGTH, MAX_EXPANSION):
        assert f"| {limit:,} " in table
