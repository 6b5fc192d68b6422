/** A period counted from 1, or a clock time. */
export type When = number | string;

/** An inbound truck. `load` gives its pallets of each product. */
export interface Truck {
  id: string;
  arrival: When;
  load: Record<string, number>;
  latest?: When | null;
  appointment?: When | null;
}

/** Pallets of one product that are due to leave for one destination. */
export interface Order {
  destination: string;
  product: string;
  due: When;
  pallets: number;
}

/** A time in which a door cannot be used. */
export interface Closure {
  door: string;
  from: When;
  to: When;
}

/** A day to plan. docs/formats.md gives each field's meaning. */
export interface Instance {
  format?: "crossdock-instance/1";
  name?: string;
  periods: number;
  start?: string;
  period_minutes?: number;
  timezone?: string;
  inbound_doors: number | string[];
  outbound_doors: number | string[];
  closures?: Closure[];
  truck_capacity: number;
  outbound_trucks?: number;
  storage_capacity?: number;
  stock?: Record<string, number>;
  inbound: Truck[];
  orders: Order[];
  waiting?: "transfer" | "pallet";
  shortfall_penalty?: number;
  carry_over_penalty?: number;
  reschedule_penalty?: number;
}

/** A truck's stay at a door. It has the clock times `start` and `end` if the day has a clock. */
export interface Visit {
  id: string;
  period: number;
  door: string;
  start?: string;
  end?: string;
}

/** Pallets of an order that the plan does not deliver, and why. */
export interface Unmet extends Order {
  due: number;
  reason?: string;
  detail?: string;
}

/** Which truck uses which door when, and which pallets move. */
export interface Plan {
  format: "crossdock-plan/1";
  status: "feasible" | "optimal";
  objective: number;
  bound: number | null;
  source: string | null;
  bound_source: string | null;
  cost: Record<"waiting" | "shortfall" | "carry_over" | "reschedule", number>;
  waiting: Record<"transfer" | "pallet", number>;
  inbound: Visit[];
  outbound: (Visit & { destination: string })[];
  transfers: { from: string; to: string; product: string; pallets: number }[];
  unmet: Unmet[];
  carried_over: string[];
  storage: number[];
}

/** How a day is to be solved. docs/protocol.md gives each setting's meaning and default. */
export interface SolveSettings {
  strategy?: string;
  time_limit?: number;
  seed?: number;
  threads?: number;
  gap?: number;
  patience?: number;
  priority?: number;
  options?: Record<string, boolean | number | string>;
  start_plan?: Plan;
  key?: string;
}

/** One thing that a revision reports. docs/revisions.md has the rules of each kind. */
export type Change =
  | ({ change: "truck"; id: string } & Partial<Truck>)
  | { change: "remove_truck"; id: string }
  | ({ change: "order" } & Order)
  | ({ change: "close_door" | "open_door" } & Closure);

/** How a revision's plan differs from the last plan of the revision before. */
export interface Difference {
  moved: { id: string; from: number | null; to: number | null }[];
  doors: { id: string; from: string; to: string }[];
  outbound_added: string[];
  outbound_cancelled: string[];
  lost: Unmet[];
  regained: Unmet[];
}

/** What a finished solve achieved. */
export type Outcome = "optimal" | "feasible" | "infeasible" | "no_plan" | "failed";

/** Where a job stands. `outcome`, `stop_reason` and `message` are null until it is finished. */
export interface Status {
  job: string;
  state: "queued" | "running" | "finished";
  seq: number;
  revision: number;
  objective: number | null;
  bound: number | null;
  outcome: Outcome | null;
  stop_reason: string | null;
  message: string | null;
}

/** A job's status with its best plan, and with the day as revised once there is a revision. */
export interface Result extends Status {
  plan: Plan | null;
  instance?: Instance;
}

/** What every event has. `seq` rises by one within a job. */
interface EventHeader {
  job: string;
  seq: number;
  revision: number;
  elapsed: number;
}

/** A plan that is cheaper than all before it in its revision. No plan can cost less than `bound`. */
export interface Incumbent extends EventHeader {
  event: "incumbent";
  objective: number;
  bound: number | null;
  /** Absent only if a better plan had replaced it before this client heard of it. */
  plan?: Plan;
  changes?: Difference;
}

/** Something that happened to a job. `event` names the kind. */
export type JobEvent =
  | Incumbent
  | (EventHeader & { event: "queued" | "started" })
  | (EventHeader & { event: "bound"; bound: number | null })
  | (EventHeader & { event: "revised"; now: number; notes: string[] })
  | (EventHeader & { event: "finished"; outcome: Outcome; stop_reason: string; message: string | null });

/** One thing that is wrong with a request, and its place there. */
export interface Fault {
  path: string;
  message: string;
}

/** The daemon's reason for refusing a request. */
export interface ErrorBody {
  code: string;
  message: string;
  path?: string;
  faults?: Fault[];
}
