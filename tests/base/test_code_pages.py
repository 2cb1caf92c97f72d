import pytest

from purport_base.errors import InputError, UsageError
from purport_base.isolation import ChildProcess
from purport_base.textfile import read_text
from tests.cli import running

FRENCH = "éteins la lumière\nallume le chauffage à côté\n"
POLISH = "włącz światło w łazience\nwyłącz ogrzewanie\nzwiększ głośność\n"
RUSSIAN = "включи свет на кухне\nвыключи отопление\nкакая сегодня погода\n"  # noqa: RUF001
JAPANESE = "台所の電気をつけてください\n暖房を消して\n今日の天気はどうですか\n"
SAMPLES = [
    *(("cp1252", text) for text in ("café\n", "à demain\n", "Küche\n", "Straße\n", "mañana\n")),
    ("cp1252", "what\u2019s the weather \u2013 in “Zürich”, for 5 €\n"),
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


@pytest.fixture
def saved(tmp_path):
    def save(data, name="old.txt"):
        (tmp_path / name).write_bytes(data)
        return tmp_path / name

    return save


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
    ],
    ids=range(7),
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


def test_a_wrong_name_is_wrong_usage_in_a_subcommand_too():
    done = running.purport("lattice", "best-path", "any.slf", "--encoding", "klingon", status=2)
    assert "'klingon' is not a code page" in done.stderr


@pytest.mark.parametrize(("page", "text"), SAMPLES)
def test_a_code_page_is_recognised_and_read_once_named(saved, monkeypatch, page, text):
    path = saved(text.encode(page))
    with pytest.raises(InputError, match=f"it looks like {page}"):
        read_text(path)
    monkeypatch.setenv("PURPORT_ENCODING", page)
    assert read_text(path) == text
