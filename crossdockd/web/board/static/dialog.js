// Forms in a modal dialog.
import { h } from "./dom.js";
import { attempt, sentence } from "./toast.js";

const LONGEST_WAIT = 2000;

export const field = (label, input, hint) => h("label.field", h("span", label), input, hint && h("small", hint));

/**
 * Resolves when the dialog has closed. If `submit` throws, the form stays and shows why. If it is slow, as
 * when the gateway is away, the form closes, and a failure is shown as a toast. With no `submit` it only shows.
 */
export function showForm({ title, content, action, submit = null, mayCancel = true }) {
  const [problem, opener] = [h("p.problem", { role: "alert" }), document.activeElement];
  const button = submit && h("button.primary", action);
  const cancel =
    mayCancel && h("button", { type: "button", onclick: () => dialog.close() }, submit ? "Cancel" : "Close");
  const form = h("form", { onsubmit }, h("h2", title), content, problem, h("div.buttons", button, cancel));
  const dialog = h("dialog", { "aria-label": form.firstChild.textContent }, form);
  let [isBusy, isAnswered] = [false, false];

  async function onsubmit(event) {
    event.preventDefault();
    if (isBusy) return;
    isBusy = true;
    const slow = setTimeout(() => dialog.close(), LONGEST_WAIT);
    await attempt(async () => {
      try {
        await submit();
        isAnswered = true;
        dialog.close();
      } catch (error) {
        if (!dialog.open) throw error;
        problem.textContent = sentence(error.message);
      }
    });
    clearTimeout(slow);
    isBusy = false;
  }

  document.body.append(dialog);
  dialog.showModal();
  if (document.activeElement.type === "text") document.activeElement.select();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      if (!mayCancel && !isAnswered) return dialog.showModal();
      dialog.remove();
      // A redraw may have replaced the bar that had the focus.
      if (!opener?.isConnected) document.querySelector('#chart .visit[tabindex="0"]')?.focus({ preventScroll: true });
      resolve();
    });
  });
}
