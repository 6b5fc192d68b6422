// A day's times. A "time" is a number of periods from the day's start, and may have a fraction.

const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];
const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const two = (number) => String(number).padStart(2, "0");

/** The clock for a view's `clock`. */
export const clockOf = (grid) => (grid.start === null ? new Periods(grid) : new DockClock(grid));

function minutesText(minutes) {
  const [hours, rest] = [Math.floor(Math.round(minutes) / 60), Math.round(minutes) % 60];
  return hours ? `${hours} h${rest ? ` ${rest} min` : ""}` : `${rest} min`;
}

/** A day with no clock, whose times are the numbers of its periods. */
class Periods {
  hint = "a period's number";
  /** Some usual delays. */
  steps = [1, 2, 4];

  constructor({ periods, minutes }) {
    Object.assign(this, { length: periods, minutes });
  }

  /** As it is typed in a field. */
  typed = (time) => String(Math.floor(time) + 1);
  text = (time) => `period ${this.typed(time)}`;
  endText = (time) => `period ${Math.ceil(time)}`;
  spanText = (span) => (this.minutes ? minutesText(span * this.minutes) : `${span} period${span === 1 ? "" : "s"}`);
  /** As the daemon takes it. */
  sent = (time) => Math.floor(time) + 1;
  read = (sent) => sent - 1;
  timeOf = () => null;

  parse(text) {
    if (!/^[1-9]\d{0,5}$/.test(text.trim())) throw new Error(`"${text}" is not a period's number, such as 12.`);
    return Number(text) - 1;
  }
}

/** The clock on the dock's wall, whatever the browser's own zone is. */
class DockClock {
  hint = "such as 14:30";
  #start;
  #period;
  #offset;
  #zone = null;

  constructor({ periods, minutes, start, zone, offset }) {
    Object.assign(this, { length: periods, minutes, steps: [15, 30, 60].map((step) => step / minutes) });
    [this.#start, this.#period, this.#offset] = [start, minutes * MINUTE, offset * MINUTE];
    try {
      if (zone) this.#zone = new Intl.DateTimeFormat("en", { timeZone: zone, timeZoneName: "longOffset" });
    } catch {
      // The browser does not know the zone, so the offset at the day's start has to do.
    }
  }

  timeOf = (instant) => (instant - this.#start) / this.#period;
  read = (sent) => (typeof sent === "string" ? this.timeOf(Date.parse(sent)) : sent - 1);
  spanText = (span) => minutesText(span * this.minutes);
  typed = (time) => this.#local(time).toISOString().slice(11, 16);
  endText = (time) => this.text(time);

  /** As the reasons write it: with the date only where the hour alone would be in doubt. */
  text(time) {
    if (this.length * this.#period <= DAY && time >= 0 && time <= this.length) return this.typed(time);
    const local = this.#local(time);
    return `${WEEKDAYS[local.getUTCDay()]} ${two(local.getUTCDate())} ${this.typed(time)}`;
  }

  sent(time) {
    const minutes = Math.round(this.#offsetAt(this.#instant(time)) / MINUTE);
    const offset = `${minutes < 0 ? "-" : "+"}${two(Math.floor(Math.abs(minutes) / 60))}:${two(Math.abs(minutes) % 60)}`;
    return this.#local(time).toISOString().slice(0, 19) + offset;
  }

  /** Read "14:30", "1430" or "14" as the occurrence nearest to `near`. One inside the day is preferred. */
  parse(text, near) {
    const [, hour, minute = 0] = text.trim().match(/^([01]?\d|2[0-4])(?:[:.,h ]?([0-5]\d))?$/) ?? [];
    if (hour === undefined) throw new Error(`"${text}" is not a time such as 14:30.`);
    const midnight = Math.floor(this.#local(near) / DAY) * DAY;
    const found = [-DAY, 0, DAY].flatMap((shift) => this.#instantsOf(midnight + shift + hour * HOUR + minute * MINUTE));
    const outside = (time) => (time < 0 || time > this.length ? (6 * HOUR) / this.#period : 0);
    const distance = (time) => Math.abs(time - near) + outside(time);
    const [nearest] = found.map(this.timeOf).sort((a, b) => distance(a) - distance(b));
    if (Math.abs(nearest - near) * this.#period > 18 * HOUR) throw new Error(`The clock change skips ${text}.`);
    return nearest;
  }

  /** When the clock shows this reading: never or twice at a clock change. */
  #instantsOf(reading) {
    const offsets = new Set([reading - DAY, reading + DAY].map((instant) => this.#offsetAt(instant)));
    return [...offsets]
      .filter((offset) => this.#offsetAt(reading - offset) === offset)
      .map((offset) => reading - offset);
  }

  #instant(time) {
    return Math.round((this.#start + time * this.#period) / 1000) * 1000;
  }

  /** A date whose UTC fields are what the dock's clock shows. */
  #local(time) {
    return new Date(this.#instant(time) + this.#offsetAt(this.#instant(time)));
  }

  #offsetAt(instant) {
    if (!this.#zone) return this.#offset;
    const [, sign, hours = 0, minutes = 0] = this.#zone.format(instant).match(/GMT(?:(.)(\d\d):(\d\d))?/);
    return (sign === "+" ? 1 : -1) * (hours * HOUR + minutes * MINUTE);
  }
}
