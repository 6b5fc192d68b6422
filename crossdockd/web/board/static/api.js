// Talks to the gateway.
import { replaceToken, token } from "./token.js";

const PATIENCE = 30_000;
const LEAST_JUMP = 5000;

/** A request that failed. `status` is 0 if no answer came. */
export class Failure extends Error {
  constructor(status, { message, path, faults }) {
    super(faults?.length ? faults.map((fault) => fault.message).join("; ") : message);
    Object.assign(this, { status, faults: faults?.length ? faults : [{ path, message }] });
  }

  /** Whether the same request may succeed later. */
  get mayPass() {
    return [0, 408, 429, 502, 503, 504].includes(this.status);
  }
}

const noAnswer = () => new Failure(0, { message: "The gateway does not answer." });

/** What the gateway last said: what the user may do, and how far its clock is ahead of the browser's. */
export const session = { readOnly: true, skew: 0, version: null };

// The browser's clock can be set, but the time since the page opened cannot.
const openedAt = () => Date.now() - performance.now();
let openedAtSkew = openedAt();

/** Whether the browser's clock has been set since `skew` was measured. */
export const hasClockJumped = () => Math.abs(openedAt() - openedAtSkew) > LEAST_JUMP;
export const wallTime = () => Date.now() + session.skew;
export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
export const jobPath = (job, rest, root = "v1") => `/${root}/jobs/${encodeURIComponent(job)}/${rest}`;

/** An idempotency key. */
export const newKey = () => `board-${crypto.getRandomValues(new Uint32Array(4)).join("-")}`;

/** A response that is a success; otherwise it throws a `Failure`. It asks the user for a token if need be. */
export async function request(path, { headers = {}, patience = PATIENCE, ...options } = {}) {
  for (;;) {
    const sent = token();
    const response = await fetch(path, {
      signal: AbortSignal.timeout(patience),
      ...options,
      headers: sent ? { ...headers, Authorization: `Bearer ${sent}` } : headers,
    }).catch(() => Promise.reject(noAnswer()));
    if (response.ok) return response;
    const { error } = await response.json().catch(() => ({}));
    if (response.status !== 401) {
      throw new Failure(response.status, error ?? { message: `The gateway answered ${response.status}.` });
    }
    await replaceToken(sent);
  }
}

export async function getJson(path, options) {
  return (await request(path, options)).json().catch(() => Promise.reject(noAnswer()));
}

/** `body` is a form or plain data. With the same `key` it may be sent again. */
export function post(path, body, key = null) {
  const headers = key ? { "Idempotency-Key": key } : {};
  if (body instanceof FormData) return getJson(path, { method: "POST", headers, body, patience: 5 * PATIENCE });
  headers["Content-Type"] = "application/json";
  return getJson(path, { method: "POST", headers, body: JSON.stringify(body) });
}

export async function refreshSession() {
  const { read_only, time, version } = await getJson("/board/session");
  // The gateway has been upgraded, and these scripts may not know its views.
  if (session.version !== null && session.version !== version) location.reload();
  Object.assign(session, { version, readOnly: read_only, skew: time * 1000 - Date.now() });
  openedAtSkew = openedAt();
}
