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

/** A format 1 day. docs/format1.md gives each field's meaning. */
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

/** An inbound truck of format 2. A list of `doors`, here and below, takes doors and groups. */
export interface Truck2 extends Truck {
  minutes?: number | null;
  doors?: string[] | null;
  detention?: number | null;
  eta?: string | null;
}

/** An order line of format 2. `due`, `earliest` and `latest` are times of leaving. */
export interface Order2 extends Order {
  id?: string | null;
  earliest?: When | null;
  latest?: When | null;
  vehicles?: string[] | null;
  shortfall?: number | null;
  late?: number | null;
}

/** A kind of outbound truck that may be hired. */
export interface Vehicle {
  name: string;
  capacity: number;
  minutes?: number | null;
  cost?: number | null;
  count?: number | null;
  doors?: string[] | null;
}

/** A booked outbound truck, which leaves from `earliest` to `latest`. */
export interface Booking {
  id: string;
  destination: string;
  vehicle?: string | null;
  earliest?: When | null;
  latest?: When | null;
  appointment?: When | null;
  doors?: string[] | null;
}

/** The most trucks that are worked at once, for a time. */
export interface Crew {
  from: When;
  to: When;
  trucks: number;
}

/** The costs that a format 2 day sets. The first three are by the hour. */
export type CostName = "waiting" | "late" | "detention" | "shortfall" | "carry_over" | "reschedule" | "reload";

/** A format 2 day. It needs `periods`, or `end` with `start`. docs/formats.md gives each field's meaning. */
export interface Instance2 {
  format: "crossdock-instance/2";
  name?: string;
  periods?: number;
  start?: string;
  end?: string;
  period_minutes?: number;
  timezone?: string;
  inbound_doors: number | string[];
  outbound_doors: number | string[];
  door_groups?: Record<string, string[]>;
  closures?: Closure[];
  changeover_minutes?: number;
  transfer_minutes?: number;
  crews?: Crew[];
  unload_minutes?: number;
  unload_minutes_per_pallet?: number;
  early_minutes?: number;
  late_minutes?: number;
  free_minutes?: number;
  storage_capacity?: number;
  stock?: Record<string, number>;
  vehicles?: Vehicle[];
  costs?: Partial<Record<CostName, number>>;
  inbound: Truck2[];
  outbound?: Booking[];
  orders: Order2[];
  tracking?: "assumed" | "reported";
  freeze_minutes?: number;
  /** A revision writes this and `live`. Keep them as they are. */
  withdrawn?: { inbound?: Truck2[]; outbound?: Booking[]; orders?: Order2[] };
  live?: { now: number; [field: string]: unknown };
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

/** Which truck uses which door when, and which pallets move, on a format 1 day. */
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

/** A stay at a door in format 2, from `period` to `last_period`. The last three are clock times as reported. */
export interface Visit2 extends Visit {
  last_period: number;
  state: "planned" | "arrived" | "docked" | "done";
  pinned: boolean;
  arrived_at?: string;
  docked_at?: string;
  done_at?: string;
}

/** A rule that what happened has broken. `id` is the truck that it concerns. */
export interface Breach {
  id: string;
  rule: string;
  message: string;
}

/** Pallets of an order line that leave after they are due, the last of them by `minutes`, and why. */
export interface Late extends Unmet {
  order: string;
  minutes: number;
}

/** An inbound truck that waits long for a door or is left in the yard, and why. */
export interface YardWait {
  id: string;
  minutes: number;
  reason?: string;
  detail?: string;
}

/** The headline figures of a format 2 plan. Shares are from 0 to 1. */
export interface Figures {
  ordered: number;
  delivered: number;
  fill_rate: number;
  on_time: number;
  outbound_trucks: number;
  truck_fill: number;
  mean_yard_wait_minutes: number;
  longest_yard_wait_minutes: number;
  floor_peak: number;
  door_use: number;
}

/** The plan of a format 2 day. docs/reasons.md lists the values of `reason`. */
export interface Plan2 extends Omit<Plan, "format"> {
  format: "crossdock-plan/2";
  /** Only a revised plan has `reload`. */
  cost: Record<Exclude<CostName, "reload"> | "vehicles", number> & { reload?: number };
  inbound: Visit2[];
  outbound: (Visit2 & { destination: string; vehicle: string })[];
  transfers: (Plan["transfers"][number] & { order: string })[];
  unmet: (Unmet & { order: string })[];
  late: Late[];
  yard_waits: YardWait[];
  figures: Figures;
  breaches: Breach[];
  /** What a revised plan carries for the next revision. */
  memo?: object;
}

/** How a day is to be solved. docs/protocol.md gives each setting's meaning and default. */
export interface SolveSettings<P = Plan> {
  strategy?: string;
  time_limit?: number;
  seed?: number;
  threads?: number;
  gap?: number;
  patience?: number;
  priority?: number;
  options?: Record<string, boolean | number | string>;
  start_plan?: P;
  key?: string;
}

/** One thing that a revision of a format 1 day reports. docs/revisions1.md has the rules of each kind. */
export type Change =
  | ({ change: "truck"; id: string } & Partial<Truck>)
  | { change: "remove_truck"; id: string }
  | ({ change: "order" } & Order)
  | ({ change: "close_door" | "open_door" } & Closure);

/** The same for format 2, as in docs/revisions.md. `at` is by default `now`, and null clears a field. */
export type Change2 =
  | { change: "arrived"; id: string; at?: When | null }
  | { change: "docked"; id: string; at?: When | null; door?: string | null }
  | { change: "done"; id: string; at?: When | null; load?: Record<string, number> | null }
  | { change: "remove_truck" | "unpin"; id: string }
  | { change: "pin"; id: string; door?: string | null; period?: When | null }
  | ({ change: "truck"; id: string } & Partial<Omit<Truck2, "eta">>)
  | ({ change: "outbound"; id: string } & Partial<Booking>)
  | ({ change: "order"; id: string } & Partial<Order2>)
  | ({ change: "close_door" | "open_door" } & Closure)
  | {
      change: "site";
      storage_capacity?: number | null;
      crews?: Crew[] | null;
      vehicles?: Vehicle[];
      stock?: Record<string, number> | null;
      costs?: Instance2["costs"];
    };

/** How a revision's plan differs from the last plan of the revision before. */
export interface Difference {
  moved: { id: string; from: number | null; to: number | null }[];
  doors: { id: string; from: string; to: string }[];
  outbound_added: string[];
  outbound_cancelled: string[];
  lost: Unmet[];
  regained: Unmet[];
}

/** The same for format 2, where `moved` also has outbound trucks. */
export interface Difference2 extends Difference {
  lost: Plan2["unmet"];
  regained: Plan2["unmet"];
  /** Outbound trucks, with the pallets of each order line that differs. */
  loads: { id: string; from: Record<string, number>; to: Record<string, number> }[];
  /** Outbound trucks whose list is the same, but comes from other inbound trucks. */
  sources: string[];
  /** The last period of each outbound truck that keeps its start, but leaves at another time. */
  leaves: { id: string; from: number; to: number }[];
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
export interface Result<P = Plan> extends Status {
  plan: P | null;
  instance?: P extends Plan2 ? Instance2 : Instance;
}

/** What every event has. `seq` rises by one within a job. */
interface EventHeader {
  job: string;
  seq: number;
  revision: number;
  elapsed: number;
}

/** A plan that is cheaper than all before it in its revision. No plan can cost less than `bound`. */
export interface Incumbent<P = Plan> extends EventHeader {
  event: "incumbent";
  objective: number;
  bound: number | null;
  /** Absent only if a better plan had replaced it before this client heard of it. */
  plan?: P;
  changes?: P extends Plan2 ? Difference2 : Difference;
}

/** Something that happened to a job. `event` names the kind. */
export type JobEvent<P = Plan> =
  | Incumbent<P>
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
