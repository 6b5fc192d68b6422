import type { ErrorBody, Fault } from "./messages.js";

/** The daemon did not answer in time. */
export class Unreachable extends Error {}

/** The daemon would not take this client's keys, or its lack of them. */
export class AccessDenied extends Error {}

/** The daemon refused a request. `faults` has a path and a message for everything wrong with it. */
export class RequestError extends Error {
  readonly code: string;
  readonly path?: string;
  readonly faults: Fault[];

  constructor(body: ErrorBody) {
    super(body.message);
    this.code = body.code;
    this.path = body.path;
    this.faults = body.faults ?? [];
  }
}
