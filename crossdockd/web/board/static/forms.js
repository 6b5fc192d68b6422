// The forms for what takes more than one click to say.
import { field, showForm } from "./dialog.js";
import { h, named } from "./dom.js";

const TITLES = { arrived: "arrived", docked: "docked", done: "is done" };

/** A field for a time. `read` gives it as the occurrence nearest to `near`, or throws. */
function timeField(day, label, time, { near = time, optional = false } = {}) {
  const value = time === null ? "" : day.clock.typed(time);
  const input = h("input", { type: "text", value, required: !optional, inputmode: "decimal", autocomplete: "off" });
  return {
    element: field(label, input, optional ? `${day.clock.hint}, or empty for any` : day.clock.hint),
    read: () => (optional && !input.value.trim() ? null : day.clock.parse(input.value, near ?? day.time)),
  };
}

/** A choice of doors, where null is any. */
function doorField(doors, chosen) {
  const select = h(
    "select",
    doors.map((door) => h("option", { selected: door === chosen }, door ?? "Any door")),
  );
  return { element: field("Door", select), read: () => doors[select.selectedIndex] };
}

/** The pallets of each product or order line. `read` gives null if the count is as was expected. */
function countFields(truck) {
  const lines = truck.load ?? truck.slot?.load ?? [];
  const inputs = lines.map(([, pallets]) => h("input", { type: "number", min: 0, value: pallets, required: true }));
  const counted = () => lines.map(([name], k) => [name, inputs[k].valueAsNumber]);
  return {
    element: h(
      "fieldset.counts",
      h("legend", "Pallets counted"),
      lines.map(([name], k) => field(named(name), inputs[k])),
    ),
    read: () =>
      counted().some(([, pallets], k) => pallets !== lines[k][1])
        ? Object.fromEntries(counted().filter(([, pallets]) => pallets > 0))
        : null,
  };
}

/** A report at another time, at another door or with a count, or the correction of one. */
export function reportForm(board, truck, event) {
  const { day, actions } = board;
  const earlier = truck.reported[event];
  const time = timeField(day, "When", earlier ? day.clock.read(earlier.at) : day.time);
  const doors = day.view.chart.doors.map((door) => door.name);
  const detail = { docked: () => doorField(doors, truck.slot?.door), done: () => countFields(truck) }[event]?.();
  return showForm({
    title: [named(truck.id), ` ${TITLES[event]}`],
    content: [time.element, detail?.element],
    action: earlier ? "Correct the report" : "Report",
    submit() {
      if (time.read() > board.day.time) {
        throw new Error(`A report is of the past, and the board's time is ${day.clock.text(board.day.time)}`);
      }
      const details = detail ? { [event === "docked" ? "door" : "load"]: detail.read() } : {};
      return actions.report(truck, event, { time: time.read(), ...details });
    },
  });
}

export function etaForm({ day, actions }, truck, expected) {
  const time = timeField(day, "Expected at", expected);
  return showForm({
    title: ["New ETA for ", named(truck.id)],
    content: time.element,
    action: "Plan again",
    submit: () => actions.newEta(truck, time.read()),
  });
}

export function pinForm({ day, actions }, truck) {
  const door = doorField([...truck.doors, null], truck.slot?.door);
  const time = timeField(day, "Docks at", Math.max(truck.slot?.from ?? 0, day.firstFree), { optional: true });
  return showForm({
    title: ["Pin ", named(truck.id)],
    content: [
      door.element,
      time.element,
      h("p.quiet", "Every later plan keeps to this, and moves others to make room."),
    ],
    action: "Pin",
    submit() {
      if (door.read() === null && time.read() === null) throw new Error("A pin needs a door or a time");
      return actions.pin(truck, door.read(), time.read());
    },
  });
}

export function closeDoorForm({ day, actions }, door) {
  const hasClock = day.view.clock.start !== null;
  const from = timeField(day, "From", day.time);
  const to = timeField(day, hasClock ? "Until" : "To the end of", null, { near: (day.time + day.clock.length) / 2 });
  return showForm({
    title: ["Close ", named(door.name)],
    content: [from.element, to.element],
    action: "Close the door",
    submit() {
      const end = to.read() + (hasClock ? 0 : 1);
      if (end <= from.read()) throw new Error("The closure must end after it starts");
      return actions.closeDoor(door, from.read(), end);
    },
  });
}

/** On a day that the dock's clock is not in, the time is set by hand. On any other, it can only be planned from. */
export function timeForm(board) {
  const { day, actions } = board;
  const { clock } = day;
  const effect =
    day.view.tracking === "assumed"
      ? "What was not reported is taken to have gone as planned."
      : "Trucks that are overdue get new times.";
  if (day.isLive) {
    const content = h("p", `The board follows the dock's clock, and each report plans again from its time. ${effect}`);
    return showForm({
      title: "Dock time",
      content,
      action: "Plan again from now",
      submit: () => actions.moveOn(board.day.now),
    });
  }
  const time = timeField(day, "Move on to", Math.min(day.firstFree + 1, clock.length), {
    near: (day.time + clock.length) / 2,
  });
  return showForm({
    title: "Set the time",
    content: [
      h(
        "p",
        `This day is not under way on the dock's clock, so reports carry the plan's time, ${clock.text(day.time)}.`,
      ),
      time.element,
      h("p.quiet", `${effect} It holds on every screen, and cannot be set back.`),
    ],
    action: "Set the time",
    async submit() {
      const wanted = time.read();
      if (wanted < board.day.time) throw new Error(`The time cannot go back before ${clock.text(board.day.time)}`);
      if (wanted > clock.length) throw new Error(`The day ends with ${clock.endText(clock.length)}`);
      await actions.moveOn(wanted);
      board.setTime(wanted);
    },
  });
}
