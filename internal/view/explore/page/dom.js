// Makes elements. Strings become text nodes, so nothing that a user wrote is ever read as markup.

export const byId = id => document.getElementById(id);

export const html = (tag, attributes, ...children) => populate(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  populate(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);

// fill replaces an element's children. Lists are flattened, and what is falsy is left out.
export function fill(element, ...children) {
  const fragment = document.createDocumentFragment();
  for (const child of children.flat(Infinity)) {
    if (child) fragment.append(child);
  }
  element.replaceChildren(fragment);
  return element;
}

function populate(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return fill(element, children);
}
