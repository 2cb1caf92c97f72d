import gzip
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from purport_base.errors import DataError, PurportError
from slu.data import read_dataset
from tests.formats.mutations import mutations
from tests.slu.samples import CONLL, FILES, JSONL, MEDIA, meanings


def write_sequences(folder, words, tags, labels=None):
    folder.mkdir(exist_ok=True)
    for name, text in {"seq.in": words, "seq.out": tags, "label": labels}.items():
        if text is not None:
            (folder / name).write_text(text)
    return folder


def test_sequence_folders_are_read_by_partition(tmp_path):
    write_sequences(tmp_path / "train", "To New York\n", "O B-city I-city\n", "fly\n")
    write_sequences(tmp_path / "valid", "rome oslo\n\n", "B-city B-city\n")
    assert meanings(read_dataset(tmp_path)) == {"to new york": ("fly", ("city", "new york"))}
    assert read_dataset(tmp_path / "train" / "seq.in") == read_dataset(tmp_path)
    assert meanings(read_dataset(tmp_path, "dev")) == {
        "rome oslo": (None, ("city", "rome"), ("city", "oslo"))
    }
    with pytest.raises(DataError, match=r"expected seq\.in and seq\.out here or in test/"):
        read_dataset(tmp_path, "test")


@pytest.mark.parametrize(
    ("tags", "labels", "message"),
    [
        ("O\nO\n", None, "seq.out:2: expected 2 tags"),
        ("O\nO city\n", None, "seq.out:2: expected a tag such as"),
        ("O\n", None, "seq.out:2: expected a line to match"),
        ("O\nO O\n", "x\n", "label:2: expected a line to match"),
    ],
)
def test_sequence_files_must_agree(tmp_path, tags, labels, message):
    with pytest.raises(DataError, match=message):
        read_dataset(write_sequences(tmp_path, "a\nb c\n", tags, labels))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (CONLL, {"to são paulo": ("fly", ("city", "são paulo")), "stop": ("halt",)}),
        (
            MEDIA,
            {"je veux à paris": (None, ("ville", "à paris")), "oui": (None, ("reponse", "oui"))},
        ),
        ("-DOCSTART- -X- O\n\nRome NNP B-LOC\n", {"rome": (None, ("LOC", "rome"))}),
        ("1 to x O\n2 rome x B-c\n", {"to rome": (None, ("c", "rome"))}),
        ("a S-x\nb B-x\nc E-x\n", {"a b c": (None, ("x", "a"), ("x", "b c"))}),
        ("key O\n# B-key\n", {"key #": (None, ("key", "#"))}),
        ("to B-to\nrome I-to>B-city\n", {"to rome": (None, ("to>city", "rome"))}),
        ('a B-x\n" B-x\nb I-x\n', {"a b": (None, ("x", "a"), ("x", "b"))}),
        ("a,b B-x\n", {"a b": (None, ("x", "a b"))}),
        (
            JSONL,
            {
                "to são paulo": ("fly", ("city", "São Paulo")),
                "two teas": ("order", ("count", "2")),
            },
        ),
        ('{"utt": "at 5", "annot_utt": "at [t : 5:30]"}', {"at 5:30": (None, ("t", "5:30"))}),
        ('{"text": "[to : to [c : ny = NYC]]"}', {"to ny": (None, ("to>c", "NYC"))}),
        ('{"text": "[c : Rome]", "slots": {"c": "rome"}}', {"rome": (None, ("c", "Rome"))}),
        ('{"text": "two", "slots": {"n": 2.0}}', {"two": (None, ("n", "2"))}),
        ('{"text": "bye", "concepts": [{"name": "bye"}]}', {"bye": (None, ("bye", None))}),
        ('{"language": "en", "text": "hi", "intent": {"name": "greet"}}', {"hi": ("greet",)}),
    ],
)
def test_corpus_values(read, text, expected):
    assert meanings(read(text)) == expected


def test_jsonl_keeps_spans_and_context(read):
    marked, stated = read(JSONL).examples
    assert (marked.concepts[0].span, marked.context) == ((1, 3), ())
    assert (stated.concepts[0].span, stated.context) == (None, ("welcome",))


def test_jsonl_partitions(read):
    text = '{"text": "a", "partition": "train"}\n{"text": "b", "partition": "validation"}\n'
    assert list(meanings(read(text))) == ["a"]
    assert list(meanings(read(text, "dev"))) == ["b"]
    with pytest.raises(DataError, match="no sentences for the partition 'test'"):
        read(text, "test")


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("", 1, "expected a YAML domain"),
        ("\njust some words\n", 2, "expected a YAML domain"),
        ("a O\nb\n", 2, "expected a word and its tag"),
        ("a O\nb city\n", 2, "expected a tag such as"),
        (JSONL + '{"text": ', 3, "expected one JSON object"),
        (JSONL + "[1]", 3, "expected an object"),
        (JSONL + '{"intent": "x"}', 3, 'expected "text"'),
        (JSONL + '{"text": 3}', 3, "expected strings"),
        (JSONL + '{"text": "\\ud800"}', 3, "expected whole characters"),
        (JSONL + '{"text": "[city : rome"}', 3, "expected brackets of the form"),
        (JSONL + '{"text": "[rome]"}', 3, "expected brackets of the form"),
        (JSONL + '{"text": "[city : ]"}', 3, "expected brackets of the form"),
        (JSONL + '{"text": "a", "slots": "b"}', 3, "expected slots such as"),
        (JSONL + '{"text": "a", "slots": [{"value": 1}]}', 3, 'expected a "name"'),
        (JSONL + '{"text": "a", "slots": {"b c": 1}}', 3, "expected a slot name"),
        (JSONL + '{"text": "a", "context": [1]}', 3, "expected a list of strings"),
    ],
)
def test_a_mistake_is_reported_with_its_line(read, tmp_path, text, line, message):
    with pytest.raises(DataError) as caught:
        read(text)
    assert str(caught.value).startswith(f"{tmp_path / 'data'}:{line}: {message}")


@pytest.mark.parametrize("kind", FILES)
def test_the_way_a_file_was_saved_changes_nothing(read, kind):
    text = FILES[kind]
    expected = meanings(read(text))
    for content in (
        text.encode("utf-8-sig"),
        text.encode("utf-16"),
        text.replace("\n", " \r\n"),
        f"\n{text.rstrip()}",
        unicodedata.normalize("NFD", text),
        gzip.compress(text.encode()),
    ):
        assert meanings(read(content)) == expected


def test_a_legacy_code_page_changes_nothing(read):
    assert meanings(read(CONLL.encode("cp1252"))) == meanings(read(CONLL))


@pytest.mark.parametrize("kind", FILES)
@given(data=st.data())
def test_a_damaged_file_is_read_or_refused_by_name(read, tmp_path, kind, data):
    try:
        dataset = read(data.draw(mutations(FILES[kind].encode())))
    except PurportError as error:
        assert str(error).startswith(str(tmp_path / "data"))
    else:
        assert any(example.words for example in dataset.examples)
