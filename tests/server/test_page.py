"""The page in headless Chromium, with a recording for its microphone."""

import json
import zipfile
from dataclasses import replace

import pytest
from playwright.sync_api import expect, sync_playwright

from benchmarks.serving import PATIENCE, serving
from integration.evaluation.labelled import read_labelled
from purport import load
from tests.cli.running import purport
from tests.server.calls import TIMER, encoded, joined

QUIET = (
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync"),
)
expect.set_options(timeout=1000 * PATIENCE)


@pytest.fixture(scope="module")
def browser(system_tool, timer, tmp_path_factory):
    microphone = tmp_path_factory.mktemp("microphone") / "said.wav"
    microphone.write_bytes(encoded(joined(timer, pause=40)))
    fake = (
        *("--use-fake-ui-for-media-stream", "--use-fake-device-for-media-stream"),
        f"--use-file-for-fake-audio-capture={microphone}",
    )
    with sync_playwright() as playwright:
        chromium = system_tool("chromium")
        yield playwright.chromium.launch(executable_path=chromium, args=[*QUIET, *fake])


@pytest.fixture
def visit(browser):
    """Open a server's page. It may raise no error, and ask no other host for anything."""
    faults = []

    def open_page(server, path="/"):
        page = context.new_page()
        page.set_default_timeout(1000 * PATIENCE)
        page.on("pageerror", faults.append)
        page.on("console", lambda m: "Content Security" in m.text and faults.append(m.text))
        page.on("request", lambda r: server.url not in r.url and faults.append(r.url))
        page.goto(server.url + path)
        return page

    with browser.new_context() as context:
        yield open_page
    assert not faults


@pytest.fixture
def page(visit, server):
    page = visit(server)
    expect(page.locator("#domain")).to_contain_text("living room")
    return page


def type_in(page, text):
    page.fill("#text", text)
    page.press("#text", "Enter")
    expect(page.locator("#label [name=text]")).to_have_value(text)


def downloaded(page, button, folder):
    with page.expect_download() as download:
        page.get_by_role("button", name=button).click()
    download.value.save_as(path := folder / download.value.suggested_filename)
    return path


def test_speaking_ends_at_the_pause_and_shows_the_result(page):
    page.get_by_role("button", name="Speak").click()
    expect(page.locator(".verdict")).to_contain_text("setTimer")
    expect(page.locator(".slot")).to_contain_text("minutes")
    expect(page.locator("#speak")).to_have_attribute("aria-pressed", "false")
    expect(page.locator(".lattice img")).not_to_have_js_property("naturalWidth", 0)


def test_a_dropped_file_shows_its_words_and_a_bad_one_its_error(page, timer_file):
    def drop(data, name):
        transfer = page.evaluate_handle(
            """([bytes, name]) => {
                const transfer = new DataTransfer();
                transfer.items.add(new File([new Uint8Array(bytes)], name));
                return transfer;
            }""",
            [list(data), name],
        )
        page.dispatch_event("body", "drop", {"dataTransfer": transfer})

    drop(timer_file, "timer.wav")
    expect(page.locator(".word span")).to_have_text(TIMER.split())
    expect(page.locator(".slot .word span")).to_have_text(["fifteen"])
    drop(b"no sound", "<img src=x onerror=alert(1)>.wav")
    expect(page.locator("#problem")).to_contain_text(
        "<img src=x onerror=alert(1)>.wav: this is not"
    )
    expect(page.locator("#result")).to_be_hidden()


def test_a_refusal_says_why_and_text_stays_text(page):
    type_in(page, text := "<b id=bold>tell</b> me a story")
    expect(page.locator(".badge")).to_have_text("Refused")
    expect(page.locator(".why")).to_be_visible()
    page.get_by_role("button", name="Keep").click()
    expect(page.locator("#kept")).to_contain_text(text)
    assert page.locator("#bold").count() == 0
    assert json.loads(page.inner_text("#line"))["reject"] is True
    page.get_by_text("Options").click()
    page.get_by_label("Threshold").fill("0")
    page.get_by_label("Threshold").blur()
    expect(page.locator(".badge")).to_have_text("Understood")


def test_words_that_the_meaning_leaves_over_are_marked(page):
    type_in(page, "don't turn on the kitchen light")
    expect(page.locator(".why .chip")).to_have_text(["don't"])
    expect(page.locator(".word.unexplained span")).to_have_text(["don't"])


def test_corrections_download_as_data_that_evaluate_reads(page, examples, home_folder, tmp_path):
    type_in(page, "turn on the kitchen light")
    page.get_by_label("Value").nth(1).fill("office")
    page.get_by_label("Remove the slot").last.click()
    (item,) = read_labelled(downloaded(page, "Download this line", tmp_path), "dev")
    labels = {concept.name: concept.value for concept in item.reference.concepts}
    assert (item.reference.intent, labels) == ("switchDevice", {"state": "on", "room": "office"})
    page.get_by_role("button", name="Keep").click()
    page.set_input_files("#file", examples / "timer.wav")
    expect(page.locator("#label [name=text]")).to_have_value(TIMER)
    page.get_by_role("button", name="Keep").click()
    with zipfile.ZipFile(downloaded(page, "Download all", tmp_path)) as archive:
        archive.extractall(data := tmp_path / "data")
    (audio,) = data.glob("*.wav")
    assert audio.read_bytes() == (examples / "timer.wav").read_bytes()
    assert json.loads((data / "speech.jsonl").read_text())["slots"] == {"minutes": "15"}
    assert len((data / "text.jsonl").read_text().splitlines()) == 1
    purport("evaluate", home_folder, data / "speech.jsonl", "--out", tmp_path / "out")


def test_the_download_teaches_a_refused_sentence(page, examples, tmp_path):
    type_in(page, "give the kitchen fan a whirl")
    expect(page.locator(".badge")).to_have_text("Refused")
    page.locator("#label [name=reject]").uncheck()
    page.locator("#label [name=intent]").select_option("switchDevice")
    while page.get_by_label("Remove the slot").count():
        page.get_by_label("Remove the slot").last.click()
    for name, value in (("state", "on"), ("room", "kitchen"), ("device", "fan")):
        page.click("#add-slot")
        page.get_by_label("Slot", exact=True).last.select_option(name)
        page.get_by_label("Value").last.fill(value)
    page.get_by_role("button", name="Keep").click()
    taught = downloaded(page, "Download all", tmp_path)
    purport("train", examples / "home.yaml", taught, "--out", tmp_path / "model")
    with load(tmp_path / "model") as model:
        result = model.understand_text("give the lounge radio a whirl")
    assert result.accepted
    assert result.frame == {"state": "on", "room": "living room", "device": "radio"}


def test_a_refusal_shows_what_was_heard_and_a_suggestion_as_text(page, home):
    refused = home.understand_text("don't turn on the kitchen light")
    shown = replace(refused, heard="don't <b>wake</b> it", suggestion="<i>turn</i> on the light")
    page.evaluate(
        "async (result) => (await import(document.querySelector('script[type=module]').src"
        ".replace('page.js', 'result.js'))).showResult(document.getElementById('result'), result)",
        shown.to_json(),
    )
    expect(page.locator("#result .word")).to_have_text(["don't", "<b>wake</b>", "it"])
    expect(page.locator(".word.unexplained")).to_have_text(["don't"])
    expect(page.locator(".suggestion")).to_have_text("Did you mean “<i>turn</i> on the light”?")


def test_nested_and_typed_slots_are_labelled_as_they_are_scored(visit, examples, tmp_path):
    domain = (examples / "trains.yaml").read_text()
    domain = domain.replace("intents:\n", 'intents:\n  pay: ["pay {sum}"]\n')
    (tmp_path / "trains.yaml").write_text(domain + "  sum: {type: money}\n")
    purport("train", tmp_path / "trains.yaml", "--out", model := tmp_path / "model")
    with serving(model) as server:
        page = visit(server)
        expect(page.locator("#domain")).to_be_visible()
        for text in (
            "pay five dollars fifty",
            "i need a train to denver tomorrow arriving at ten thirty",
        ):
            type_in(page, text)
            page.get_by_role("button", name="Keep").click()
        expect(page.locator(".slot .slot b")).to_have_text(["hour", "minute"])
        with zipfile.ZipFile(downloaded(page, "Download all", tmp_path)) as archive:
            archive.extractall(tmp_path)
    paid, asked = map(json.loads, (tmp_path / "text.jsonl").read_text().splitlines())
    assert paid["slots"] == {"sum": {"amount": 5.5, "currency": "USD"}}
    assert asked["slots"]["arrivetime"] == {"hour": 10, "minute": 30}
    assert asked["now"][:10] < asked["slots"]["date"]
    purport("evaluate", model, tmp_path / "text.jsonl", "--out", tmp_path / "out")
    assert len((tmp_path / "out/errors.csv").read_text().splitlines()) == 1  # only its header


def test_nothing_overflows_a_phone(page, visit, server, examples):
    page.set_input_files("#file", examples / "lounge-blue.wav")
    expect(page.locator(".lattice img")).to_be_visible()
    for shown in (page, visit(server, "/docs")):
        shown.set_viewport_size({"width": 360, "height": 740})
        assert shown.evaluate("document.documentElement.scrollWidth") == 360


def test_the_page_asks_for_the_token(visit, home_folder, tmp_path):
    (token := tmp_path / "token").write_text("open+sesame")
    with serving(home_folder, "--token-file", token) as server:
        page = visit(server)
        for attempt, shown in (
            ("wrong", "not the token"),
            ("open+sesame", "What this model knows"),
        ):
            page.fill("#token", attempt)
            page.press("#token", "Enter")
            expect(page.get_by_text(shown)).to_be_visible()
        with page.expect_websocket() as stream:
            page.get_by_role("button", name="Speak").click()
        assert "partial" in stream.value.wait_for_event("framereceived")
