// The token that the gateway may want. It is only ever sent as a header.
import { field, showForm } from "./dialog.js";
import { h } from "./dom.js";
import { recall, remember } from "./storage.js";

const AREAS = ["sessionStorage", "localStorage"];
let asking = null;

export const token = () => AREAS.map((area) => recall("token", area)).find(Boolean) ?? null;

export function forgetToken() {
  for (const area of AREAS) remember("token", null, area);
}

/** Resolves once there is another token than the one that was refused. All who wait share one dialog. */
export async function replaceToken(refused) {
  if (token() !== refused) return;
  forgetToken();
  asking ??= ask(refused !== null).finally(() => (asking = null));
  await asking;
}

function ask(wasRefused) {
  const input = h("input", { type: "password", required: true, autocomplete: "off" });
  const keep = h("input", { type: "checkbox", checked: true });
  return showForm({
    title: "This board needs a token",
    content: [
      h(
        "p",
        wasRefused ? "That token is not known, or has been withdrawn." : "Whoever runs the planner can make you one.",
      ),
      field("Token", input),
      h("label.check", keep, "Remember it on this device"),
    ],
    action: "Open the board",
    mayCancel: false,
    submit() {
      if (!/^[!-~]+$/.test(input.value.trim())) throw new Error("A token has no spaces or accents.");
      remember("token", input.value.trim(), AREAS[Number(keep.checked)]);
    },
  });
}
