// Builds and updates the page. A string only ever becomes a text node, so no name is read as markup.

const HANDLERS = ["onclick", "onchange", "onsubmit"];
const CONTROLS = "button, input, form"; // Only these have handlers.

export const byId = (id) => document.getElementById(id);

/** Make an element, as in h("button.primary", { onclick }, "Save"). Null and false are left out. */
export function h(selector, ...content) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.className = classes.join(" ");
  const attributes = content[0]?.constructor === Object ? content.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (HANDLERS.includes(name)) element[name] = value;
    else if (isShown(value)) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...shown(content));
  return element;
}

/** A user's name, kept apart so that right-to-left text does not reorder what is around it. */
export const named = (text) => h("bdi", text);

export const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

const isShown = (value) => value !== null && value !== undefined && value !== false;
const shown = (content) => content.flat(Infinity).filter(isShown);

/**
 * Give an element this content, but keep the nodes that it has, so that focus and scrolling stay.
 * A node stands for an old one if it has the same tag and `data-id`.
 */
export function update(parent, ...content) {
  const focused = parent.contains(document.activeElement) ? document.activeElement : null;
  merge(parent, [...h("div", content).childNodes]);
  if (focused && focused !== document.activeElement) {
    (focused.isConnected ? focused : parent).focus({ preventScroll: true });
  }
}

function merge(parent, wanted) {
  const identity = (node) => `${node.nodeName} ${node.getAttribute?.("data-id")}`;
  const old = new Map();
  for (const node of parent.childNodes) old.set(identity(node), [...(old.get(identity(node)) ?? []), node]);
  const nodes = wanted.map((node) => copyInto(old.get(identity(node))?.shift(), node));
  for (const node of [...old.values()].flat()) node.remove();
  let next = parent.firstChild;
  for (const node of nodes) {
    if (node === next) next = next.nextSibling;
    else parent.insertBefore(node, next);
  }
}

function copyInto(old, node) {
  if (!old) return node;
  if (old.nodeType === Node.TEXT_NODE) {
    if (old.data !== node.data) old.data = node.data;
    return old;
  }
  copyBehaviour(old, node);
  if (old.isEqualNode(node)) {
    const controls = node.querySelectorAll(CONTROLS);
    old.querySelectorAll(CONTROLS).forEach((control, k) => copyBehaviour(control, controls[k]));
    return old;
  }
  // Whether a <details> is open is for the user to say.
  for (const name of old.getAttributeNames())
    if (!node.hasAttribute(name) && name !== "open") old.removeAttribute(name);
  for (const { name, value } of node.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  merge(old, [...node.childNodes]);
  return old;
}

function copyBehaviour(old, node) {
  for (const name of HANDLERS) old[name] = node[name];
  if (old.type === "checkbox") old.checked = node.checked;
}

/** Say something to those who use a screen reader. */
export function speak(text) {
  byId("spoken").textContent = text;
}
