// The page's inputs: the microphone, the text box and dropped files.

import { $, element, fill, valueText } from "./dom.js";
import { offerCorrection, useDomain } from "./labels.js";
import { record } from "./microphone.js";
import { showResult } from "./result.js";
import { describeDomain, setToken, understand } from "./server.js";

const VALUES_SHOWN = 24;
let request = null;
let listening = null;
let last = null;

function report(error) {
  $("problem").textContent = error?.message ?? "";
  $("problem").hidden = !error || error.locked;
  if (error?.locked) {
    $("unlock").hidden = false;
    $("token").focus();
  }
}

function chosenOptions() {
  const { context, ...others } = Object.fromEntries(new FormData($("options")));
  const labels = context.split(",").map((label) => ["context", label.trim()]);
  return [...Object.entries(others), ...labels].filter(([, value]) => value);
}

/** A newer utterance takes the place of one that is still being decoded. */
async function submit(utterance) {
  request?.abort();
  const { signal } = (request = new AbortController());
  const options = chosenOptions();
  const recording = typeof utterance === "string" ? null : utterance;
  report(null);
  $("status").textContent = "Decoding…";
  $("result").ariaBusy = true;
  try {
    const result = await understand(utterance, options, signal);
    showResult($("result"), result, recording);
    offerCorrection(result, utterance, options);
    if (!last) $("domain").open = false;
    last = utterance;
  } catch (error) {
    if (signal.aborted) return;
    $("result").hidden = $("label").hidden = true;
    report(error);
  }
  $("status").textContent = "";
  $("result").ariaBusy = false;
}

async function speak() {
  if (listening) return listening.abort();
  listening = new AbortController();
  report(null);
  $("status").textContent = "Opening the microphone…";
  const recording = await record({
    signal: listening.signal,
    onStart() {
      $("speak").ariaPressed = true;
      $("text").value = "";
      $("status").textContent = "Listening. Pause, or press the button again, when you are done.";
    },
    onLevel: (peak) => $("speak").style.setProperty("--level", Math.sqrt(peak).toFixed(2)),
    onWords: (words) => ($("text").value = words),
  }).catch(report);
  listening = null;
  $("speak").ariaPressed = false;
  $("status").textContent = "";
  if (recording) await submitRecording(recording);
}

function submitRecording(file) {
  $("text").value = "";
  return submit(file);
}

async function showDomain() {
  const domain = await describeDomain();
  const row = (name, items, note) => {
    const sorted = items.map(valueText).sort(new Intl.Collator([], { numeric: true }).compare);
    const chips = sorted.slice(0, VALUES_SHOWN).map((item) => element("span.chip", {}, item));
    const more = items.length > VALUES_SHOWN && `and ${items.length - VALUES_SHOWN} more`;
    const notes = element("span.faint", {}, [more, note].filter(Boolean).join(", "));
    const cell = element("td", {}, element("div.chips", {}, chips, notes));
    return element("tr", {}, element("th", {}, name), cell);
  };
  const slots = Object.entries(domain.slots);
  const rows = [
    domain.intents.length && row("Intents", domain.intents),
    ...slots.map(([name, slot]) => row(name, slot.values, slot.typed && "any value of its type")),
    domain.unknown_words.length && row("Unheard", domain.unknown_words, "unknown to the engine"),
  ];
  fill($("domain"), element("summary", {}, "What this model knows"), element("table", {}, rows));
  fill($("options").elements.expect, new Option("none", ""), slots.map(([name]) => new Option(name)));
  useDomain(domain);
  document.title = `${domain.name} · Purport`;
  $("served").textContent = `${domain.name} · ${domain.engine}`;
  $("domain").hidden = false;
  $("unlock").hidden = true;
}

$("speak").onclick = speak;
$("choose").onclick = () => $("file").click();

$("ask").onsubmit = (event) => {
  event.preventDefault();
  if ($("text").value.trim()) submit($("text").value);
  else $("text").focus();
};

$("file").onchange = ({ target }) => {
  if (target.files.length) submitRecording(target.files[0]);
  target.value = "";
};

$("options").onsubmit = (event) => event.preventDefault();
$("options").onchange = () => {
  $("options-set").textContent = chosenOptions().length || "";
  if (last) submit(last);
};

$("unlock").onsubmit = (event) => {
  event.preventDefault();
  setToken($("token").value);
  report(null);
  showDomain().catch((error) => report(error.locked ? new Error("That is not the token.") : error));
};

for (const kind of ["dragover", "dragleave", "drop"]) {
  addEventListener(kind, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dropping", kind === "dragover");
    if (kind === "drop") submitRecording(event.dataTransfer.files[0]);
  });
}

showDomain().catch(report);
