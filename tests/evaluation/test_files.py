import csv
import json
import os
import re
import subprocess
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

from integration.evaluation import (
    Table,
    render_report,
    summarise,
    write_errors,
    write_evaluation,
    write_sweep,
)
from purport_base.errors import OutputError
from slu.corpus.example import Concept, Example
from tests.evaluation.trials import labelled, orders, tagged, trial

pytestmark = pytest.mark.filterwarnings("error")

MARKUP = "<script>alert(1)</script>"
NAMES = [MARKUP, "_private", r"$5 or \frac{$6", "=1+1", "한국어 العربية"]


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.texts = set(), [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.texts.append(data.strip())


def read_csv(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def read_json(path):
    return json.loads(path.read_text(encoding="utf-8"), parse_constant=pytest.fail)


def read_page(folder):
    return Page((folder / "report.html").read_text(encoding="utf-8"))


def write_both(folder, sections, title="Orders", **options):
    write_sweep(folder, sections, title, **options)
    return write_evaluation(folder, sections, title, **options)


@pytest.fixture(scope="module")
def sections():
    return {"clean": {"joint": orders(80, 0.1, 1), "cascade": orders(80, 0.3, 2)}}


@pytest.fixture(scope="module")
def written(sections, tmp_path_factory):
    folder = tmp_path_factory.mktemp("written")
    return folder, write_both(folder, sections, default="joint")


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    folder = tmp_path_factory.mktemp("awkward")
    said = Example(("@home", MARKUP), MARKUP, (Concept(MARKUP, MARKUP),))
    trials = [trial(said, tagged("-5:x 한국어"), id="=cmd\udc80\x00")]
    systems = dict.fromkeys(NAMES, trials)
    conditions = {"-5 dB\x07": systems, "$a$": {MARKUP: trials}}
    write_both(folder, conditions, MARKUP, notes=[MARKUP + "\udc80"])
    return folder


def test_the_files_hold_the_summary(written):
    folder, summary = written
    assert {path.name for path in folder.iterdir()} == {
        *("results.json", "errors.csv", "report.html"),
        *("sweep.csv", "sweep.json", "sweep.png", "sweep.svg"),
    }
    assert (
        read_json(folder / "results.json") == {"title": "Orders", "notes": []} | summary.to_json()
    )
    assert read_json(folder / "sweep.json") == summary.to_json(points=True)
    rows = [row for row in read_csv(folder / "sweep.csv") if row["system"] == "joint"]
    assert [(float(row["threshold"]), float(row["recall"])) for row in rows] == [
        (point.threshold, point.recall)
        for point in summary.conditions["clean"].systems["joint"].curve.points
    ]
    assert (folder / "sweep.png").read_bytes().startswith(b"\x89PNG")


def test_a_second_run_writes_the_same_bytes(written, sections, tmp_path):
    write_both(tmp_path, sections, default="joint")
    for path in written[0].iterdir():
        assert path.read_bytes() == (tmp_path / path.name).read_bytes(), path.name


def test_the_baseline_is_the_cascade_or_else_the_first_system(written):
    section = written[1].conditions["clean"]
    assert section.baseline == "cascade"
    assert section.systems["cascade"].versus_baseline == {}
    assert section.systems["joint"].versus_baseline["concept_error_rate"].difference < 0
    assert summarise({"c": {"nbest": [], "joint": []}}).conditions["c"].baseline == "nbest"


def test_confidences_are_pooled_over_conditions():
    sections = {"a": {"s": [labelled("x", "x@0.5")]}, "b": {"s": [labelled("x", "y@0.5")]}}
    pooled = summarise(sections).pooled_confidence["s"]["concepts"]
    assert (pooled.count, pooled.ece) == (2, 0)


def test_the_error_listing_has_the_worst_first_and_no_perfect_utterance(tmp_path):
    trials = [
        labelled("a=1", "a=1", id="perfect"),
        labelled("a=1", "a=1", id="rejected", accepted=False),
        labelled("a=1", "a=2", id="unsure", confidence=0.6),
        labelled("a=1", "a=2", id="sure", confidence=0.9),
        trial(tagged("to oslo:city", "fly"), tagged("to also", "stop"), id="twice"),
    ]
    write_errors(tmp_path, summarise({"clean": {"joint": trials}}))
    rows = read_csv(tmp_path / "errors.csv")
    assert [row["id"] for row in rows] == ["twice", "sure", "unsure", "rejected"]
    assert list(rows[0].values())[6:] == [
        *("1", "0", "1", "0", "1"),
        *("to oslo", "to also", "fly; city=oslo", "stop"),
    ]
    assert (rows[3]["reason"], rows[3]["word_errors"]) == ("low confidence", "")


def test_errors_are_aligned_against_their_references():
    only = trial(tagged("a large:size tea:drink"), tagged("tall:size tea:drink too"))
    (mistake,) = summarise({"c": {"s": [only]}}).conditions["c"].systems["s"].mistakes
    edits = [column.edit for column in mistake.word_columns()]
    assert edits == ["deleted", "substituted", "right", "inserted"]
    assert [(c.edit, c.reference, c.hypothesis) for c in mistake.meaning_columns()] == [
        ("substituted", "size=large", "size=tall"),
        ("right", "drink=tea", "drink=tea"),
    ]


def test_the_report_shows_the_figures_and_needs_nothing_else(written):
    folder, summary = written
    page = read_page(folder)
    joint = summary.conditions["clean"].systems["joint"]
    assert {
        *("Paired tests against cascade", "Precision and recall", "Reliability", "By concept"),
        f"{100 * joint.scores.concept_error_rate:.1f}",
        f"{100 * joint.curve.area:.1f}",
        joint.mistakes[0].trial.result.id,
    } <= set(page.texts)
    assert "Graph error rate" not in page.texts
    assert not page.tags & {"script", "link", "img"}
    ids = [value for name, value in page.attributes if name == "id"]
    assert len(ids) == len(set(ids))
    assert {value[1:] for name, value in page.attributes if name.endswith("href")} <= set(ids)


def test_a_recipe_adds_its_own_figures_and_tables(written):
    svg = (written[0] / "sweep.svg").read_text(encoding="utf-8")
    table = Table("Published", ["engine", "mean"], [[MARKUP, "1.5"]])
    html = render_report(summarise({}), "Recipe", figures=[("Mine", svg)], tables=[table])
    assert {"Mine", "Concept recall", "Published", MARKUP, "1.5"} <= set(Page(html).texts)
    assert "<?xml" not in html


def test_labels_stay_text_in_html_and_svg(awkward):
    page = read_page(awkward)
    assert "script" not in page.tags
    assert {*NAMES, f"{MARKUP}={MARKUP}", "=cmd\ufffd\ufffd"} <= set(page.texts)
    assert {*NAMES, "$a$"} <= set(ElementTree.parse(awkward / "sweep.svg").getroot().itertext())


def test_labels_stay_text_in_csv_and_json(awkward):
    rows = read_csv(awkward / "errors.csv")
    assert {row["system"] for row in rows} == {*NAMES} - {"=1+1"} | {"'=1+1"}
    for column in ("condition", "id", "reference_words", "hypothesis_words"):
        assert re.match("'[-=@]", rows[0][column])
    assert rows[0]["hypothesis_words"] == "'-5 한국어"
    assert "'=1+1" in {row["system"] for row in read_csv(awkward / "sweep.csv")}
    assert read_json(awkward / "results.json")["notes"] == [MARKUP + "\udc80"]


@pytest.mark.parametrize("sections", [{}, {"a": {}, "b": {"joint": [], "cascade": []}}])
def test_empty_input_still_gives_every_file(sections, tmp_path):
    write_both(tmp_path, sections)
    assert "There were no utterances to score." in read_page(tmp_path).texts
    assert read_csv(tmp_path / "sweep.csv") == read_csv(tmp_path / "errors.csv") == []
    assert list(read_json(tmp_path / "results.json")["conditions"]) == list(sections)


def test_a_folder_that_cannot_be_made_is_an_output_error(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(OutputError, match="cannot be written"):
        write_evaluation(tmp_path / "file" / "out", {}, "Orders")


def test_a_browser_shows_markup_as_text(awkward, system_tool, tmp_path):
    command = [
        system_tool("chromium"),
        *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
        *("--disable-background-networking", "--disable-component-update"),
        *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
        *(f"--user-data-dir={tmp_path}", "--dump-dom", (awkward / "report.html").as_uri()),
    ]
    done = subprocess.run(command, capture_output=True, check=True, encoding="utf-8", timeout=120)
    page = Page(done.stdout)
    assert {"svg", "table", "footer"} <= page.tags
    assert "script" not in page.tags
    assert set(NAMES) <= set(page.texts)
