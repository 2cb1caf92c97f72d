// Correct a result, and collect such corrections as labelled data for `purport tune`.

import { $, download, element, fill, leaves, valueText } from "./dom.js";
import { zip } from "./zip.js";

const form = $("label");
const kept = new Map();
let domain = { intents: [], slots: {} };
let current = null;
let unsaved = false;

export function useDomain(described) {
  domain = described;
  fill(form.elements.intent, domain.intents.map((name) => new Option(name)));
  $("label-intent").hidden = !domain.intents.length;
  $("add-slot").hidden = !Object.keys(domain.slots).length;
}

/** Start from a result. `utterance` is what was sent, and `options` what went with it. */
export function offerCorrection(result, utterance, options) {
  const recording = typeof utterance === "string" ? null : utterance;
  current = { id: newId(), recording, dialogue: dialogue(options) };
  // The words of foreign speech are the domain's nearest, and would make a false transcript.
  const decoded = result.reason === "out of domain" ? "" : result.text;
  const heard = (!result.accepted && result.heard) || decoded;
  form.elements.text.value = recording ? heard : utterance;
  form.elements.text.required = !recording;
  form.elements.reject.checked = !result.accepted;
  form.elements.intent.value = result.intent?.name ?? domain.intents[0];
  fill($("label-slots"), [...leaves(result.concepts)].map(([name, c]) => slotRow(name, c.value)));
  form.hidden = false;
  refresh();
}

function newId() {
  const random = Math.random().toString(36).slice(2, 6);
  return `${localTime().replace(/[-:]/g, "").replace("T", "-")}-${random}`;
}

function localTime() {
  const now = new Date();
  return new Date(now - 60_000 * now.getTimezoneOffset()).toISOString().slice(0, 19);
}

/** A label such as tomorrow's date is right only beside the day on which it was said. */
function dialogue(options) {
  const all = (wanted) => options.filter(([name]) => name === wanted).map(([, value]) => value);
  const typed = Object.values(domain.slots).some((slot) => slot.typed);
  const [expect, context, [now = typed && localTime()]] = ["expect", "context", "now"].map(all);
  return { ...(expect.length && { expect }), ...(context.length && { context }), ...(now && { now }) };
}

function slotRow(name, value) {
  const names = new Set([...Object.keys(domain.slots), name]);
  const slot = element("select", { ariaLabel: "Slot" }, [...names].map((one) => new Option(one)));
  const input = element("input", { ariaLabel: "Value", value: value === null ? "" : valueText(value) });
  const known = element("datalist", { id: `values-${Math.random()}` });
  const remove = element("button.remove", { type: "button", ariaLabel: "Remove the slot" }, "×");
  const row = element("div.row", {}, slot, input, known, remove);
  slot.value = name;
  input.setAttribute("list", known.id);
  slot.onchange = () => fill(known, knownValues(slot.value).map((v) => new Option(valueText(v))));
  slot.onchange();
  remove.onclick = () => {
    row.remove();
    refresh();
  };
  return row;
}

const knownValues = (name) => domain.slots[name]?.values ?? [];

function valueOf(name, text) {
  const listed = knownValues(name).find((value) => valueText(value) === text);
  if (listed !== undefined || !domain.slots[name]?.typed) return listed ?? (text || null);
  try {
    const parsed = JSON.parse(text);
    return valueText(parsed) === text || typeof parsed === "object" ? parsed : text;
  } catch {
    return text || null;
  }
}

/** Nest the rows as their names say. A slot that repeats has a list. */
function slots() {
  const frame = Object.create(null);
  for (const row of $("label-slots").children) {
    const [name, text] = [row.children[0].value, row.children[1].value.trim()];
    const path = name.split(">");
    const leaf = path.pop();
    const parent = path.reduce((node, part) => (node[part] ??= Object.create(null)), frame);
    const value = valueOf(name, text);
    parent[leaf] = leaf in parent ? [parent[leaf], value].flat() : value;
  }
  return frame;
}

function record() {
  const { id, recording } = current;
  const audio = recording && id + (recording.name.match(/\.\w{1,5}$/)?.[0] ?? "");
  // In labelled data, square brackets would mark a slot.
  const text = form.elements.text.value.replace(/[[\]\s]+/g, " ").trim();
  const meaning = form.elements.reject.checked
    ? { reject: true }
    : { ...(domain.intents.length && { intent: form.elements.intent.value }), slots: slots() };
  return { id, ...(audio && { audio }), ...(text && { text }), ...meaning, ...current.dialogue };
}

const asLine = (one) => JSON.stringify(one, null, 1).replace(/,\n */g, ", ").replace(/\n */g, "");
const lines = (records) => new Blob(records.map((one) => `${asLine(one)}\n`));

function refresh() {
  form.elements.meaning.disabled = form.elements.reject.checked;
  const line = asLine(record());
  const before = kept.get(current.id);
  $("line").textContent = line;
  $("keep").textContent = before && asLine(before.line) === line ? "Kept ✓" : "Keep";
}

function showKept() {
  const items = [...kept].reverse().map(([id, { line }]) => {
    const remove = element("button.remove", { ariaLabel: "Remove the line" }, "×");
    remove.onclick = () => kept.delete(id) && showKept();
    const label = line.reject ? "refuse" : line.intent;
    const said = element("span", { dir: "auto" }, line.text ?? line.audio);
    return element("li.row", {}, said, label && element("span.chip", {}, label), remove);
  });
  fill($("kept"), items);
  $("kept-count").textContent = kept.size || "";
  $("download-all").hidden = !kept.size;
  refresh();
}

form.addEventListener("input", refresh);

form.onsubmit = (event) => {
  event.preventDefault();
  kept.set(current.id, { line: record(), recording: current.recording });
  unsaved = true;
  showKept();
};

$("add-slot").onclick = () => {
  const used = [...$("label-slots").children].map((row) => row.children[0].value);
  const names = Object.keys(domain.slots);
  const row = slotRow(names.find((name) => !used.includes(name)) ?? names[0], null);
  $("label-slots").append(row);
  row.children[0].focus();
  refresh();
};

$("download-line").onclick = () => {
  if (!form.reportValidity()) return;
  const line = record();
  download(`${line.id}.jsonl`, lines([line]));
  if (line.audio) download(line.audio, current.recording);
};

// Speech and text are tuned apart, so each has a file of its own.
$("download-all").onclick = async () => {
  const all = [...kept.values()];
  const spoken = all.filter((one) => one.recording);
  const typed = all.filter((one) => !one.recording);
  const lists = [["speech.jsonl", spoken], ["text.jsonl", typed]].filter(([, some]) => some.length);
  const files = [
    ...lists.map(([name, some]) => [name, lines(some.map((one) => one.line))]),
    ...spoken.map(({ line, recording }) => [line.audio, recording]),
  ];
  download("labelled.zip", await zip(files));
  unsaved = false;
};

addEventListener("beforeunload", (event) => {
  if (unsaved && kept.size) event.preventDefault();
});
