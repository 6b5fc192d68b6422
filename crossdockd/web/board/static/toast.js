// Short messages at the foot of the page.
import { byId, h } from "./dom.js";

const SHOWN = 15_000;

/**
 * `kind` is "done", "waiting" or "refused". Only the newest that is done is shown, and it goes by itself.
 * A refusal stays until it is dismissed, and is shown once however often it comes.
 */
export function showToast(text, { kind = "done", undo = null } = {}) {
  const close = () => toast.remove();
  const toast = h(
    `div.toast.${kind}`,
    h("p", kind === "refused" && h("b", "Not done. "), text),
    undo && h("button.undo", { "aria-keyshortcuts": "Control+Z", onclick: () => (close(), attempt(undo)) }, "Undo"),
    kind !== "waiting" && h("button", { "aria-label": "Dismiss", onclick: close }, "×"),
  );
  const isRepeated = (old) => kind === "refused" && old.textContent === toast.textContent;
  for (const old of [...byId("toasts").children]) if (old.matches(".done") || isRepeated(old)) old.remove();
  byId("toasts").append(toast);
  const closeUnlessInUse = () =>
    toast.matches(":hover, :focus-within") ? setTimeout(closeUnlessInUse, SHOWN) : close();
  if (kind === "done") setTimeout(closeUnlessInUse, SHOWN);
  return { close };
}

export const sentence = (text) => text[0].toUpperCase() + text.slice(1) + (text.endsWith(".") ? "" : ".");

/** Do something, and show why if it fails. */
export async function attempt(action) {
  try {
    await action();
  } catch (error) {
    showToast(sentence(error.message), { kind: "refused" });
  }
}
