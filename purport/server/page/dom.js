// Elements are only ever built from text nodes, so nothing that a user says can become markup.

export const $ = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const made = Object.assign(document.createElement(name), properties);
  made.classList.add(...classes);
  made.append(...children.flat().filter(Boolean));
  return made;
}

export function fill(parent, ...children) {
  parent.replaceChildren(...children.flat().filter(Boolean));
}

export function valueText(value) {
  return typeof value === "string" ? value : JSON.stringify(value);
}

export function download(name, blob) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Yield each concept that has no children, with its full name, such as `from>station`. */
export function* leaves(concepts, parent = "") {
  for (const concept of concepts) {
    if (concept.children) yield* leaves(concept.children, `${parent}${concept.name}>`);
    else yield [parent + concept.name, concept];
  }
}
