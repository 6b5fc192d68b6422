// What the browser remembers. Where it may not, or has no room, a value lasts as long as the page.

const PREFIX = "crossdockd.";
const unsaved = new Map();

/** `area` is "localStorage" or "sessionStorage". Null if nothing is kept. */
export function recall(name, area = "localStorage") {
  if (unsaved.has(area + name)) return unsaved.get(area + name);
  try {
    return JSON.parse(window[area].getItem(PREFIX + name));
  } catch {
    return null;
  }
}

/** Null forgets. */
export function remember(name, value, area = "localStorage") {
  try {
    if (value === null) window[area].removeItem(PREFIX + name);
    else window[area].setItem(PREFIX + name, JSON.stringify(value));
    unsaved.delete(area + name);
  } catch {
    unsaved.set(area + name, value);
  }
}
