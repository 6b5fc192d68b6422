// What a door's card says and offers.
import { h } from "./dom.js";
import { closeDoorForm } from "./forms.js";

export function doorCard(board, name) {
  const { day, actions, button, mayChange } = board;
  const { clock, time } = day;
  const door = day.view.chart.doors.find((door) => door.name === name);
  const closure = (span) =>
    h(
      "p.closure",
      { "data-id": span.from },
      span.title,
      mayChange && span.to > day.firstFree && button("Reopen", () => actions.reopenDoor(door, span)),
    );
  const closeFor = (span) =>
    button(clock.spanText(span), () => actions.closeDoor(door, time, Math.min(time + span, clock.length)));
  const closing = [
    h("h3", `Broken or blocked from ${clock.text(time)}, for`),
    h(
      "div.choices",
      clock.steps.map((step) => closeFor(2 * step)),
      button("The rest of the day", () => actions.closeDoor(door, time, clock.length)),
      button("Other…", () => closeDoorForm(board, door)),
    ),
  ];
  return {
    title: door.title,
    body: [door.closed.map(closure), mayChange && time < clock.length && closing],
  };
}
