// The card that opens beside a truck or a door. It stays where it opened, however the plan changes under it.
import { byId, h, update } from "./dom.js";

const GAP = 10;

export class Card {
  #element = byId("card");
  #content = null;
  #opener = null;
  #onClose;

  constructor(onClose) {
    this.#onClose = onClose;
    document.addEventListener("keydown", (event) => {
      if (event.key === "Escape" && !event.defaultPrevented && !document.querySelector("dialog")) this.close();
    });
    document.addEventListener("pointerdown", ({ target }) => {
      if (!target.closest("#card, #chart, #tools, #toasts, dialog, [data-opens]")) this.close();
    });
    addEventListener("resize", () => this.#keepOnScreen());
  }

  get isOpen() {
    return this.#content !== null;
  }

  /** `content` gives {title, body} at each redraw. `opener` finds the element to open beside and return to. */
  open(content, opener, side = "right") {
    [this.#content, this.#opener] = [content, opener];
    this.#element.replaceChildren();
    this.#element.hidden = false;
    this.draw();
    const beside = opener()?.getBoundingClientRect() ?? new DOMRect(innerWidth / 2, innerHeight / 4);
    const { offsetWidth } = this.#element;
    const places = { left: beside.left - GAP - offsetWidth, right: beside.right + GAP };
    const left = [places[side], places.right, places.left].find(
      (place) => place >= 0 && place + offsetWidth <= innerWidth,
    );
    this.#place(left ?? beside.left, left === undefined ? beside.bottom + GAP : beside.top - 40);
    this.#element.scrollTop = 0;
    this.#element.focus({ preventScroll: true });
  }

  draw() {
    if (!this.isOpen) return;
    const { title, body } = this.#content();
    const close = h("button.close", { "data-id": "close", "aria-label": "Close", onclick: () => this.close() }, "×");
    update(this.#element, h("h2", { id: "card-title" }, title), body, close);
    this.#keepOnScreen();
  }

  close() {
    if (!this.isOpen) return;
    const hadFocus = this.#element.contains(document.activeElement);
    this.#content = null;
    this.#element.hidden = true;
    if (hadFocus) (this.#opener() ?? byId("trucks")).focus({ preventScroll: true });
    this.#onClose();
  }

  #keepOnScreen() {
    if (this.isOpen) this.#place(this.#element.offsetLeft, this.#element.offsetTop);
  }

  #place(left, top) {
    const within = (place, size, room) => `${Math.max(GAP, Math.min(place, room - size - GAP))}px`;
    this.#element.style.left = within(left, this.#element.offsetWidth, innerWidth);
    this.#element.style.top = within(top, this.#element.offsetHeight, innerHeight);
  }
}
