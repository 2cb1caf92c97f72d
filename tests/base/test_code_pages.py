import gzip
import json
import os
import random

import pytest

import purport
from purport_base.errors import InputError, UsageError
from purport_base.isolation import ChildProcess
from purport_base.textfile import decode_lines, read_text
from tests.cli import running

FRENCH = "éteins la lumière\nallume le chauffage à côté\n"
POLISH = "włącz światło w łazience\nwyłącz ogrzewanie\nzwiększ głośność\n"
RUSSIAN = "включи свет на кухне\nвыключи отопление\nкакая сегодня погода\n"  # noqa: RUF001
JAPANESE = "台所の電気をつけてください\n暖房を消して\n今日の天気はどうですか\n"
SAMPLES = [
    *(("cp1252", text) for text in ("café\n", "à demain\n", "Küche\n", "Straße\n", "mañana\n")),
    ("cp1252", "what\u2019s the weather \u2013 in “Zürich”, for 5 €\n"),
    ("cp1252", "aujourd\u2019hui\n"),
    ("cp1252", "sœur\n"),
    *((page, FRENCH) for page in ("cp1252", "mac_roman", "cp850")),
    *((page, POLISH) for page in ("cp1250", "iso8859_2")),
    ("cp1250", "rozsviť světlo v kuchyni\nvypni topení\nzvyš výšku, VÝŠKA\nVÝŠKA\npřehraj píseň\n"),
    *((page, RUSSIAN) for page in ("cp1251", "koi8_r", "cp866")),
    ("cp1253", "άναψε το φως στην κουζίνα\nκλείσε τη θέρμανση\n"),  # noqa: RUF001
    ("cp1254", "mutfağın ışığını aç\nısıtıcıyı kapat\n"),  # noqa: RUF001
    ("cp1255", "תדליק את האור במטבח\nמה מזג האוויר היום\nתכבה את החימום\n"),
    *((page, JAPANESE) for page in ("cp932", "euc_jp")),
    ("cp949", "부엌 불을 켜 주세요\n난방을 꺼 줘\n오늘 날씨는 어때요\n"),
    ("gb18030", "打开厨房的灯\n请把暖气关掉\n今天的天气怎么样\n"),
    ("cp950", "打開廚房的燈\n請把暖氣關掉\n今天的天氣怎麼樣\n"),
]
DOMAIN = """\
intents:
  licht:
    - "mach das licht in der {raum} {zustand}"
slots:
  raum: [küche, garage]
  zustand: [an, aus]
"""


@pytest.fixture
def saved(tmp_path):
    def save(data, name="old.txt"):
        (tmp_path / name).write_bytes(data)
        return tmp_path / name

    return save


@pytest.mark.parametrize(("page", "text"), SAMPLES)
def test_a_code_page_is_read_with_one_warning_that_names_it(saved, caplog, page, text):
    path = saved(text.replace("\n", "\r\n").encode(page))
    assert read_text(path) == read_text(path) == text
    (warning,) = caplog.messages
    assert warning.startswith(f"{path} is not UTF-8, and was read as {page}")


@pytest.mark.parametrize("locale", ["fr-FR", "de-DE"])
def test_real_sentences_are_read_from_a_single_accent_up(shared, saved, locale):
    records = (shared / "corpora/massive" / f"{locale}.jsonl").read_text("utf-8").splitlines()
    texts = (json.loads(record)["utt"] for record in records)
    accented = [t for t in texts if not t.isascii() and t.encode("cp1252", "replace").count(63) < 1]
    chance = random.Random(0)
    for count in [1] * 60 + [5] * 10 + [2000]:
        text = "".join(f"{line}\n" for line in chance.sample(accented, count))
        assert read_text(saved(text.encode("cp1252"))) == text


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_first_accent_may_come_late_and_more_evidence_later(saved, pack):
    filler = "plain words\n" * 10_000
    text = f"{filler}koń\n{filler}{POLISH}"
    assert read_text(saved(pack(text.encode("cp1250")))) == text


def test_a_file_in_doubt_is_refused_with_both_readings(saved):
    with pytest.raises(InputError, match=r"old\.txt:2: .*'não'.*'năo'.*--encoding"):
        read_text(saved("sim\nnão não botão\n".encode("cp1252")))


@pytest.mark.parametrize("named", ["", "cp1252"])
@pytest.mark.parametrize(
    ("data", "line"),
    [
        (b"caf\xc3\xa9\nth\xe9\n", 2),
        (b"th\xe9\n\xc3\xa0 demain\n", 1),
        (b"caf\xc3\xa9 ou th\xe9\n", 1),
        (b"\xef\xbb\xbftea\nth\xe9\n", 2),
        (RUSSIAN.encode() + b"th\xe9\n", 4),
        (JAPANESE.encode() + JAPANESE.encode("cp932"), 4),
        (b"caf\xc3\xa9\n" + b"tea\n" * 30_000 + b"th\xe9\n", 30_002),
        (b"th\xe9\n" + b"plain tea\n" * 150_000 + b"caf\xc3\xa9\n", 1),
    ],
    ids=range(8),
)
def test_utf8_mixed_with_other_bytes_is_refused(saved, monkeypatch, named, data, line):
    monkeypatch.setenv("PURPORT_ENCODING", named)
    with pytest.raises(InputError, match=rf"old\.txt:{line}: .*not UTF-8, in a file that is"):
        read_text(saved(data))


def test_utf8_that_is_cut_within_a_character_is_not_taken_for_a_code_page(saved):
    with pytest.raises(InputError, match=r"old\.txt:1: "):
        read_text(saved(b"un caf\xc3"))


def test_a_named_code_page_decides_but_leaves_unicode_alone(saved, monkeypatch, caplog):
    monkeypatch.setenv("PURPORT_ENCODING", "windows-1250")
    path = saved("koń\n".encode("cp1250"))
    child = ChildProcess("The child stopped.")
    assert read_text(path) == child.call(read_text, path) == "koń\n"
    child.close()
    for encoding in ("utf-8", "utf-16"):
        assert read_text(saved(FRENCH.encode(encoding))) == FRENCH
    assert not caplog.messages


def test_a_named_encoding_that_does_not_fit_is_refused(saved, monkeypatch):
    path = saved("tea\ncafé\n".encode("cp1252"))
    monkeypatch.setenv("PURPORT_ENCODING", "utf8")
    with pytest.raises(InputError, match=r"old\.txt:2: this is not utf-8 text"):
        read_text(path)
    for name in ("klingon", "utf-16", "base64"):
        monkeypatch.setenv("PURPORT_ENCODING", name)
        with pytest.raises(UsageError, match=f"'{name}' is not a code page"):
            read_text(path)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_stream_gives_each_line_before_the_next_is_written(encoding):
    reading, writing = os.pipe()
    with os.fdopen(reading, "rb") as stream, os.fdopen(writing, "wb", buffering=0) as feed:
        lines = decode_lines(stream, "stdin")
        for number, line in enumerate(["plain", *FRENCH.splitlines()], 1):
            feed.write(f"{line}\n".encode(encoding))
            assert next(lines) == (number, line)


def test_a_domain_and_text_from_notepad_give_what_clean_ones_do(saved, tmp_path):
    def contents(folder):
        return {path.name: path.read_bytes() for path in folder.rglob("*.*")}

    for name in ("utf-8", "cp1252"):
        domain = saved(DOMAIN.replace("\n", "\r\n").encode(name), f"{name}.yaml")
        purport.train(domain, tmp_path / name).close()
    assert contents(tmp_path / "cp1252") == contents(tmp_path / "utf-8")

    said = "mach das licht in der küche an"
    command = ("understand", "--model", tmp_path / "cp1252", "--json", "--text")
    guessed = running.purport(*command, saved(said.encode("cp1252")))
    assert guessed.stderr.count("read as cp1252, which gives 'küche'") == 1
    named = running.purport(*command, saved(said.encode("mac_roman")), "--encoding", "mac-roman")
    assert "warning" not in named.stderr and named.stdout == guessed.stdout
    assert running.results(named)[0]["concepts"][0]["value"] == "küche"


def test_a_wrong_name_is_wrong_usage_in_a_subcommand_too():
    done = running.purport("lattice", "best-path", "any.slf", "--encoding", "klingon", status=2)
    assert "'klingon' is not a code page" in done.stderr
