// Show a result: the verdict and its reason, the words with their slots, the rivals, the lattice.

import { element, fill, leaves, valueText } from "./dom.js";

const REASONS = {
  "no speech": "No word was heard.",
  "out of domain": "What was said is not something that this domain covers.",
  "low confidence": "The best meaning is not likely enough to act on.",
  "invalid value": "A slot holds words that are no value of its type.",
};
const SMALLEST_SCALE = 0.7;
const urls = [];

export function showResult(card, result, recording) {
  urls.splice(0).forEach(URL.revokeObjectURL);
  const { lattice, ...json } = result;
  const slots = [...leaves(result.concepts)];
  card.classList.toggle("refused", !result.accepted);
  fill(
    card,
    verdict(result),
    explanation(result),
    said(result),
    table("Slots", slots.map(([name, concept]) => slotRow(name, concept, result))),
    table("Alternatives", result.alternatives.map((other) => alternativeRow(other, result))),
    lattice && fold("Lattice", true, picture(lattice)),
    recording && element("audio", { controls: true, src: urlOf(recording) }),
    fold("JSON", false, element("pre", {}, JSON.stringify(json, null, 2))),
    !result.calibrated &&
      element("p.faint", {}, "These confidences are rough until ", element("code", {}, "purport tune"),
        " has calibrated them for this kind of input."),
  );
  card.hidden = false;
}

function verdict({ accepted, reason, intent, confidence }) {
  return element(
    "div.verdict",
    {},
    element("span.badge", {}, accepted ? "Understood" : "Refused"),
    element("h2", {}, accepted ? intent?.name : reason),
    meter(confidence, "The probability that the intent and all slots are right"),
  );
}

function explanation({ accepted, reason, intent, unexplained = [], missing, suggestion }) {
  const listed = (opening, items) =>
    items.length && element("p", {}, opening, items.map((item) => element("span.chip", {}, item)));
  const lines = [
    !accepted && element("p", {}, REASONS[reason] ?? reason),
    suggestion && element("p.suggestion", {}, "Did you mean “", element("bdi", {}, suggestion), "”?"),
    listed("Not accounted for: ", unexplained),
    listed("Still needed: ", missing),
    !accepted && intent && element("p.faint", {}, `The nearest meaning is ${intent.name}.`),
  ].filter(Boolean);
  return lines.length && element(accepted ? "div.faint" : "div.why", {}, lines);
}

/** The words of a refusal are the domain's nearest, so what was heard takes their place. */
function said(result) {
  const { accepted, heard, text, unexplained = [] } = result;
  if (accepted || !heard || heard === text) {
    return result.words.length && words(result, result.concepts, 0, result.words.length);
  }
  const plain = (word) => element(wordTag(word, unexplained), {}, element("span", {}, word));
  return element("div.words.heard", { dir: "auto" }, heard.split(" ").map(plain));
}

const wordTag = (word, unexplained) => (unexplained.includes(word) ? "span.word.unexplained" : "span.word");

/** The words from `first` to before `end`, with each concept's name under its own. */
function words(result, concepts, first, end) {
  const parts = [];
  for (let at = first; at < end; ) {
    const concept = concepts.find(({ span }) => span?.[0] === at && span[1] > at);
    if (concept) {
      const inner = words(result, concept.children ?? [], at, Math.min(end, concept.span[1]));
      const tag = concept.accepted ? "span.slot" : "span.slot.doubted";
      parts.push(element(tag, {}, inner, element("b", {}, concept.name)));
    } else {
      parts.push(word(result.words[at], result.unexplained ?? []));
    }
    at = concept ? concept.span[1] : at + 1;
  }
  return element("div.words", { dir: "auto" }, parts);
}

function word({ word, start, end, confidence }, unexplained) {
  const title = start === null ? "" : `${start.toFixed(2)} to ${end.toFixed(2)} s`;
  const tag = wordTag(word, unexplained);
  const figure = element("small", {}, confidence.toFixed(2));
  return shaded(element(tag, { title }, element("span", {}, word), figure), confidence);
}

function slotRow(name, { value, text, confidence, accepted }, result) {
  const shown = value === null ? "no value" : valueText(value);
  const doubt = result.accepted && !accepted && "not accepted";
  const notes = [text && text !== shown && `“${text}”`, doubt].filter(Boolean);
  const cell = element("td", {}, shown, " ", element("span.faint", {}, notes.join(", ")));
  return element("tr", {}, element("th", {}, name), cell, element("td", {}, meter(confidence)));
}

function alternativeRow(other, best) {
  const parts = ({ intent, concepts }) => [
    ...(intent ? [intent.name] : []),
    ...[...leaves(concepts)].map(([name, { value }]) => `${name}: ${valueText(value)}`),
  ];
  const shared = parts(best);
  const chip = (part) => element(shared.includes(part) ? "span.chip" : "span.chip.differs", {}, part);
  const meaning = element("div.chips", {}, parts(other).map(chip));
  const cell = element("td", { dir: "auto" }, other.text !== best.text && other.text, meaning);
  return element("tr", {}, cell, element("td", {}, meter(other.confidence)));
}

function picture(svg) {
  // As an image, the drawing can run no script.
  const src = urlOf(new Blob([svg], { type: "image/svg+xml" }));
  const image = element("img", { src, alt: "The lattice of the words that may have been said" });
  // It shrinks to fit while it can still be read, and scrolls after that.
  image.onload = () => (image.style.minWidth = `${SMALLEST_SCALE * image.naturalWidth}px`);
  return element("div.lattice", { tabIndex: 0 }, image);
}

function table(title, rows) {
  return rows.length && element("section", {}, element("h3", {}, title), element("table", {}, rows));
}

function fold(title, open, content) {
  return element("details", { open }, element("summary", {}, title), content);
}

function meter(probability, title = "") {
  const figure = probability < 0.005 ? "<0.01" : probability.toFixed(2);
  return shaded(element("span.meter", { title }, figure), probability);
}

function shaded(target, probability) {
  target.style.setProperty("--p", probability.toFixed(4));
  return target;
}

function urlOf(blob) {
  urls.push(URL.createObjectURL(blob));
  return urls.at(-1);
}
