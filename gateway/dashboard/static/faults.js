// The faults on the chosen session's line, and the form that arms one.

import { act } from "./api.js";
import { byId } from "./dom.js";
import { NONE, count, plural, words } from "./format.js";
import { Table } from "./table.js";

const TIMED = ["delay_reports", "delay_requests", "silence"];
const REQUESTS = ["order", "cancel", "replace"];
const FEEDS = ["itch", "mold"];

const COLUMNS = [
  { title: "Armed", kind: "warn", text: (row) => words(row.fault) },
  { title: "Only", text: (row) => (row.only ? `${words(row.only)}s` : NONE) },
  { title: "Still to let through", kind: "number", text: (row) => count(row.after) },
  { title: "Still to harm", kind: "number", text: (row) => count(row.count) },
  { title: "Seconds", kind: "number", text: (row) => row.seconds ?? NONE },
];

export class Faults {
  #session = null;

  constructor() {
    const form = byId("fault-form");
    this.fields = form.elements;
    this.table = new Table(byId("fault-table"), COLUMNS);
    form.addEventListener("input", () => this.#adapt());
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      this.#arm(Object.fromEntries(new FormData(form)));
    });
    byId("disarm").addEventListener("click", () => act(this.#path(), {}, "DELETE"));
  }

  show(session) {
    this.#session = session;
    const { faults = [], held = 0 } = session ?? {};
    const idle = held ? `The line holds ${plural(held, "message")}.` : "No fault is armed.";
    this.table.show(faults, session ? idle : "Faults are armed on a session, and there is none.");
    byId("disarm").disabled = !faults.length && !held;
    this.#adapt();
  }

  #path() {
    return `sessions/${encodeURIComponent(this.#session.name)}/faults`;
  }

  /** Offers only what the session's protocol and the chosen fault take. */
  #adapt() {
    const { fault, only, count: times, seconds } = this.fields;
    const { takes = [], protocol } = this.#session ?? {};
    const allow = (select, isAllowed) => {
      for (const option of select.options) option.disabled = !isAllowed(option.value);
      if (!isAllowed(select.value)) select.selectedIndex = 0;
    };
    allow(fault, (value) => takes.includes(value));
    const isIncoming = fault.value === "delay_requests";
    allow(only, (value) => !value || REQUESTS.includes(value) === isIncoming);
    const offer = (field, isUsed) => {
      field.disabled = field.closest("label").hidden = !isUsed;
    };
    offer(only, !FEEDS.includes(protocol));
    offer(times, fault.value !== "silence");
    offer(seconds, TIMED.includes(fault.value));
    byId("arm").disabled = !takes.length;
  }

  #arm({ fault, only, ...figures }) {
    const { protocol } = this.#session;
    act(this.#path(), {
      fault,
      only: only || undefined,
      protocol: protocol === "mold" ? undefined : protocol,
      ...Object.fromEntries(Object.entries(figures).map(([key, text]) => [key, Number(text)])),
    });
  }
}
