// Makes a job of the files that are dropped on the page or chosen.
import { newKey, post } from "./api.js";
import { field, showForm } from "./dialog.js";
import { count, h, named } from "./dom.js";
import { jobAddress } from "./header.js";
import { recall, remember } from "./storage.js";
import { sentence, showToast } from "./toast.js";

const choice = (name, options) =>
  h(
    "select",
    { name },
    Object.entries(options).map(([value, text]) => h("option", { value }, text)),
  );

const settings = h(
  "form",
  field(
    "Time to improve each plan",
    choice("time_limit", { 10: "10 seconds", 30: "30 seconds", 60: "1 minute", 300: "5 minutes" }),
  ),
  field("Dates such as 03/04", choice("date_order", { "": "Work it out", dmy: "Day first", mdy: "Month first" })),
  field("Encoding of CSV files", h("input", { name: "encoding", type: "text", placeholder: "such as cp1252" })),
);

export function uploadBox() {
  const onchange = ({ target }) => upload([...target.files]).finally(() => (target.value = ""));
  const input = h("input", {
    type: "file",
    multiple: true,
    hidden: true,
    accept: ".xlsx,.json,.toml,.csv,.tsv",
    onchange,
  });
  return h(
    "section.upload",
    h("h2", "Drop a day's workbook here"),
    h("p", "Or a JSON file, or site.toml with its CSV files."),
    h("button.primary", { onclick: () => input.click() }, "Choose files"),
    input,
    h("p.quiet", "No workbook yet? ", h("code", "crossdockd template day.xlsx --format 2"), " writes one to fill in."),
    h("details", h("summary", "Settings"), settings),
  );
}

/** Take files that are dropped anywhere. A browser would otherwise leave the board to show them. */
export function takeDrops(mayUpload) {
  const show = (isOver) => document.body.classList.toggle("dropping", isOver);
  addEventListener("dragover", (event) => {
    event.preventDefault();
    const takes = mayUpload() && event.dataTransfer.types.includes("Files");
    event.dataTransfer.dropEffect = takes ? "copy" : "none";
    show(takes);
  });
  addEventListener("dragleave", (event) => event.relatedTarget || show(false));
  addEventListener("drop", (event) => {
    event.preventDefault();
    show(false);
    if (mayUpload()) upload([...event.dataTransfer.files]);
  });
}

async function upload(files) {
  if (!files.length) return;
  const form = new FormData(settings);
  for (const file of files) form.append("file", file);
  for (const old of document.querySelectorAll("dialog:has(.faults)")) old.close();
  const toast = showToast(`Reading ${files.map((file) => file.name).join(", ")}`, { kind: "waiting" });
  try {
    const { job, warnings } = await post("/v1/jobs", form, newKey());
    remember(`warnings.${job}`, warnings, "sessionStorage");
    location.assign(jobAddress(job));
  } catch (error) {
    showFaults(error);
  } finally {
    toast.close();
  }
}

function showFaults({ faults, status }) {
  const row = ({ path, message }) =>
    h("tr", path && h("th", named(path)), h("td", { colspan: !path && 2 }, sentence(message)));
  showForm({
    title: status === 422 ? `The day has ${count(faults.length, "fault")}` : "The day was not taken",
    content: [
      h("table.faults", faults.map(row)),
      status === 422 && h("p.quiet", "Mend the file, and drop it here again."),
    ],
  });
}

/** After an upload, show once what the planner found odd in the day. */
export function showWarnings(job) {
  const warnings = recall(`warnings.${job}`, "sessionStorage") ?? [];
  remember(`warnings.${job}`, null, "sessionStorage");
  const content = h(
    "ul",
    warnings.map((warning) => h("li", sentence(warning))),
  );
  if (warnings.length)
    showForm({ title: `The day is being planned, with ${count(warnings.length, "warning")}`, content });
}
