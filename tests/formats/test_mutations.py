"""Whatever happens to a file, its reader gives usable lattices or failures that name it."""

import copy
import gzip
import json
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from asr.formats import lattice_writer
from asr.formats.utterance import Failure, Recognised
from asr.lattice import best_path
from tests.formats.mutations import mutations
from tests.formats.reading import put, read, texts, timed_words
from tests.formats.samples import COMPACT, JSON, TEXT_FILES, WORDS, binary_frames, binary_fst

pytestmark = pytest.mark.filterwarnings("error")

TABLES = {
    "wav.scp": "r a.wav\ns cat a.wav |\n",
    "segments": "u r 0 1.5\nv s 1.5 -1 0\n",
    "text": "u large latte\nv\n",
    "utt2spk": "u ann\nv ann\n",
}


def check(spec, folder):
    utterances = read(spec)
    assert utterances
    for utterance in utterances:
        utterance.id.encode()
        if isinstance(utterance, Failure):
            assert str(folder) in utterance.error
        elif isinstance(utterance, Recognised):
            assert math.isfinite(best_path(utterance.lattice).cost)
            assert all(0 <= word[3] <= 1 for word in timed_words(utterance.lattice))


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("originals")
    table = put(folder / "words.txt", WORDS)
    files = {name: text.encode() for name, text in TEXT_FILES.items()}
    for kind in ("kaldi", "sausage"):
        with lattice_writer(folder / kind, kind, words=table) as write:
            for utterance in read(put(folder / "lat", COMPACT)):
                write(utterance.id, utterance.lattice)
        files[f"binary {kind}"] = (folder / kind).read_bytes()
    states = [((math.inf,), [(1, 1, (0.5,), 1)]), ((math.inf,), [(2, 2, (0.5,), 2)]), ((0,), [])]
    return files | {
        "binary frames": b"one " + binary_frames(),
        "gzip": gzip.compress(files["binary kaldi"], mtime=0),
        "fst": binary_fst(b"standard", "<f", states),
        "script": b"one target:4\ntwo target:4\n",
    }


NAMES = [*TEXT_FILES, "binary kaldi", "binary sausage", "binary frames", "gzip", "fst", "script"]


@pytest.mark.parametrize("name", NAMES)
def test_mutated_bytes(folder, originals, name):
    put(folder / "target", originals["binary kaldi"])
    assert texts(put(folder / "sample", originals[name]))[0][1] == "large latte"

    @settings(max_examples=120)
    @given(mutations(originals[name]))
    def survives(data):
        check(put(folder / "sample", data), folder)

    survives()


@given(mutations(WORDS.encode()))
def test_a_mutated_word_table(tmp_path, data):
    put(tmp_path / "words.txt", data)
    check(put(tmp_path / "lat", COMPACT), tmp_path)


@pytest.mark.parametrize("name", TABLES)
@given(data=st.data())
def test_a_mutated_data_directory(tmp_path, name, data):
    for other, text in (TABLES | {"a.wav": ""}).items():
        put(tmp_path / other, text)
    put(tmp_path / name, data.draw(mutations(TABLES[name].encode())))
    check(tmp_path, tmp_path)


def places(value, route=()):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield (*route, key)
            yield from places(value[key], (*route, key))


@pytest.mark.parametrize("name", JSON)
def test_every_json_value_replaced_by_every_type(tmp_path, name):
    for *route, last in places(JSON[name]):
        for value in (None, True, -1, 10**400, 1e14, "", "x", [], [[]], ["x"], {}, {"a": 1}):
            holder = record = copy.deepcopy(JSON[name])
            for key in route:
                holder = holder[key]
            holder[last] = value
            check(put(tmp_path / "a.json", json.dumps(record)), tmp_path)
