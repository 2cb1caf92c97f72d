"""Labels in CSV, TSV and xlsx."""

import datetime as dt
import gzip
import shutil

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from asr.formats.utterance import Failure, Recording
from integration.evaluation.labelled import read_labelled
from purport_base.errors import DataError, PurportError
from slu.corpus.example import leaves
from slu.data import read_dataset
from tests.conftest import ROOT
from tests.formats.mutations import mutations
from tests.labels.conftest import meaning

TABLE = """\
transcript,intent,device,room
turn on the fan,switchOn,fan,
"Turn on the heater, in the café",switchOn,heater,café
"""
MEANINGS = [("switchOn", {"device": "fan"}), ("switchOn", {"device": "heater", "room": "café"})]
TABS = TABLE.replace(",", "\t").replace('"', "").replace("\t in", ", in")
WAV = ROOT / "examples/timer.wav"


def trained(path):
    return [meaning(example) for example in read_dataset(path).examples]


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (TABLE, "labels.csv"),
        (TABLE, "labels"),
        (TABS, "labels.tsv"),
        (TABS.encode("utf-16"), "labels.txt"),
        (gzip.compress(TABLE.encode()), "labels.csv.gz"),
        (TABLE.replace("\n", "\r\n").encode("utf-8-sig"), "LABELS.CSV"),
        ("sep=;\n" + TABS.replace("\t", ";"), "labels.csv"),
        ("Intent,,,\nTest set, March\n\n" + TABLE.replace("fan,\n", "fan,\n,,,\n\n"), "a.csv"),
        (TABLE.replace(",", " , "), "labels.csv"),
        (TABLE.replace("transcript,intent,device", "Utterance,Expected Intent,DEVICE"), "a.csv"),
        (TABLE.replace("transcript,intent,device", "sentence,label,Slot: device"), "a.csv"),
        (TABLE.replace("fan,\n", "fan,N/A\n# checked\ntranscript,intent,device,room\n"), "a.csv"),
        (TABLE + "Total,,2,1\n", "labels.csv"),
        (f"```csv\n{TABLE}```\n", "labels.csv"),
        (TABS.replace("\nturn", '\n"turn'), "labels.tsv"),
        (
            "Text,Intent,Slot 1,Value 1,Slot 2,Value 2\nturn on the fan,switchOn,device,fan,,\n"
            "turn on the heater,switchOn,room,café,device,heater\n",
            "labels.csv",
        ),
        (
            ",text,intent,slots\n0,turn on the fan,switchOn,{'device': 'fan'}\n"
            "1,turn on the heater,switchOn,device=heater; room=café\n",
            "labels.csv",
        ),
    ],
)
def test_the_way_a_table_was_saved_changes_nothing(save, scored, caplog, content, name):
    path = save(content, name)
    assert trained(path) == scored(path) == MEANINGS
    assert (caplog.text, read_dataset(path).warnings) == ("", ())


def test_stray_quotes_between_tabs_swallow_no_rows(save):
    assert trained(save('text\tintent\n"go\tx\nsix"\ty\n', "a.tsv")) == [("x", {}), ("y", {})]


def test_columns_of_words_and_tags_are_no_table(save):
    assert trained(save("to\tO\nrome\tB-city\n", "a.tsv")) == [(None, {"city": "rome"})]


def test_a_workbook_gives_the_values_that_it_shows(tmp_path, scored):
    rows = [
        ["Heating tests"],
        [],
        ["Text", "Intent", "Degrees", "Day", "Duration", "Reject"],
        ["heat to 21.5", "heat", 21.5, dt.datetime(2031, 5, 3), dt.timedelta(minutes=90), False],
        ["heat to 20", None, 0.2],
        ["do not heat", None, None, None, None, True],
    ]
    path = workbook(tmp_path / "a.xlsx", About=[["Text"], ["by whom"]], Labels=rows, Old=rows)
    book = openpyxl.load_workbook(path)
    book["Labels"].merge_cells("B4:B5")
    book["Labels"]["C5"].number_format = "0%"
    book["Old"].sheet_state = "hidden"
    book.save(path)
    assert scored(path) == [
        ("heat", {"degrees": 21.5, "day": "2031-05-03", "duration": "PT1H30M"}),
        ("heat", {"degrees": 20}),
        "reject",
    ]


def test_sheets_and_a_column_give_the_partition(tmp_path, save, scored):
    header = ["text", "intent"]
    book = workbook(tmp_path / "a.xlsx", Train=[header, ["a", "x"]], Test=[header, ["b", "heat"]])
    for path in (book, save("text,intent,Split\na,x,Training\nb,heat,TEST\nc,y,val\n")):
        assert (trained(path), scored(path)) == ([("x", {})], [("heat", {})])


@pytest.mark.parametrize(
    ("cell", "message"), [("=A1", "no result for its formula"), ("#REF!", "shows #REF!")]
)
def test_a_cell_with_no_value_is_refused(tmp_path, cell, message):
    path = workbook(tmp_path / "a.xlsx", Labels=[["text", "intent"], ["go", cell]])
    with pytest.raises(DataError, match=f"Labels!B2 .*{message}"):
        read_dataset(path)


def test_slots_nest_and_repeat(save):
    path = save("text,intent,Pizza Topping,to>city\nham and egg to rome,order,ham; egg,Rome\n")
    (example,) = read_dataset(path).examples
    assert [(name, leaf.value) for name, leaf in leaves(example.concepts)] == [
        *(("pizza_topping", "ham"), ("pizza_topping", "egg"), ("to>city", "Rome"))
    ]


def test_training_tells_slots_from_notes_by_the_words(save):
    path = save(
        "text,intent,speaker,minutes,Notes,slot:mode,#mood,label\n"
        "wait fifteen minutes for pasta,timer,s1,15,minutes is unclear,M2,calm,pasta\n"
    )
    assert trained(path) == [("timer", {"mode": "M2", "minutes": "15", "label": "pasta"})]
    assert ["speaker" in line or "Notes" in line for line in read_dataset(path).warnings] == [1, 1]


def test_a_column_that_the_model_lacks_gets_one_warning(save, scored, caplog):
    path = save("text,intent,speaker,devcie\nfan,switchOn,s1,fan\nheater,switchOn,s2,heater\n")
    assert scored(path) == [("switchOn", {})] * 2
    (warning,) = caplog.messages
    assert "'devcie' is left out" in warning
    assert "did you mean 'device'" in warning


@pytest.mark.parametrize(
    ("content", "expected", "warning"),
    [
        (
            "text,intent\na,heat\nb,\n",
            ["reject"],
            ":3: this row has no intent and no slot, so it c",
        ),
        ("text,intent\na,heat\nb,\nc,\n", [], ":3: this row (like 4) has no intent and no slot"),
        ("text,intent,reject\na,heat,\nb,,\nc,,x\n", ["reject"], ":3: this row has no intent"),
        ("text,intent,room\na,heat,\nb,,café\n", [(None, {"room": "café"})], "any intent counts"),
    ],
)
def test_a_row_with_no_intent_gets_a_warning(save, scored, caplog, content, expected, warning):
    assert scored(save(content)) == [("heat", {}), *expected]
    assert [warning in message for message in caplog.messages] == [True]


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        ("", "a.csv", ":1: the file is empty"),
        ("turn on the fan,switchOn\n", "a.csv", ":1: expected a row of headings"),
        ("text,transcript,intent\na,b,c\n", "a.csv", ":1: both 'text' and 'transcript' could be"),
        ("text,intent,act\ngo,x,ACT_1\n", "a.csv", "Head it 'slot:act' if it is a slot, or '#act'"),
        ("text,goal\ngo,travel\n", "a.csv", "or 'intent' if it names the intents"),
        ("text,intent,a\ngo,x,\ngo, please,x,\n", "a.csv", ":3: the row has 4 cells"),
        ('text,intent\n"go,x\nstop,y\n', "a.csv", ":2: a cell opens a quote"),
        ("text,slot,value\ngo,,far\n", "a.csv", ":2: expected the name of a slot"),
        ("text\nplay [classical music]\n", "a.csv", ":2: expected brackets of the form"),
        ("text,intent,split\ngo,x,tset\n", "a.csv", ":2: expected a partition"),
        ("text,intent,reject\ngo,x,maybe\n", "a.csv", ":2: expected true or false"),
        ("text,intent\ngo,#NAME?\n", "a.csv", ":2: a cell shows the error #NAME?"),
        ("audio,intent\na.wav,x\n", "a.csv", "Training needs a transcript"),
        (b"\xd0\xcf\x11\xe0 old", "a.xls", "Save it again as .xlsx or CSV"),
        (b"PK\x03\x04 cut off", "a.xlsx", "this workbook is damaged"),
    ],
)
def test_what_is_unclear_is_refused_with_a_remedy(save, content, name, message):
    with pytest.raises(DataError) as caught:
        read_dataset(path := save(content, name))
    assert str(caught.value).startswith(str(path))
    assert message in str(caught.value)


@pytest.mark.parametrize(
    "name",
    ["clips/Heat.wav", r"clips\heat.WAV", r"C:\Users\me\set\clips\Heat.wav", "Heat.wav", "heat"],
)
def test_a_recording_is_found_as_windows_names_it(tmp_path, save, name):
    (tmp_path / "clips").mkdir()
    shutil.copy(WAV, tmp_path / "clips/Heat.wav")
    (item,) = read_labelled(save(f"File Name,Intent\n{name},heat\n"), "test")
    assert isinstance(item.utterance, Recording)


def test_a_recording_is_not_taken_for_another(tmp_path, save):
    shutil.copy(WAV, tmp_path / "1.wav")
    with pytest.raises(DataError, match=r"both .* lead to"):
        read_labelled(save("audio,intent\nC:\\a\\1.wav,x\nC:\\b\\1.wav,y\n"), "test")
    path = save("take,intent\nlost/timer.wav,x\n")
    (lost,) = read_labelled(path, "test")
    assert isinstance(lost, Failure)
    assert "labels.csv:2: lost/timer.wav: no such file" in lost.error
    assert isinstance(read_labelled(path, "test", [WAV])[0].utterance, Recording)


@given(data=st.data())
def test_a_damaged_table_is_read_or_refused_by_name(save, data):
    path = save(data.draw(mutations(TABLE.encode())))
    try:
        dataset = read_dataset(path)
    except PurportError as error:
        assert str(error).startswith(str(path))
    else:
        assert any(example.words for example in dataset.examples)
