// Sessions, the chosen one's recent messages and faults, and recent refusals from every protocol.

import { act, get, refresh } from "./api.js";
import { byId, choice, setText } from "./dom.js";
import { Faults } from "./faults.js";
import { NONE, count, milliTime, words } from "./format.js";
import { Table } from "./table.js";

const TAG = {
  ClOrdID: 11,
  LastPx: 31,
  LastShares: 32,
  MsgSeqNum: 34,
  MsgType: 35,
  OrderQty: 38,
  OrigClOrdID: 41,
  Price: 44,
  Side: 54,
  Symbol: 55,
  Text: 58,
  TimeInForce: 59,
  ExecType: 150,
  TradingStatus: 326,
};
const ENVELOPE = [8, 9, 10, 34, 49, 52, 56];
const REJECTS = ["3", "9", "j", "Y"];

/** Adds what the list shows of a message. */
function summarise(message) {
  const find = (tag) => message.fields.find(([each]) => each === tag) ?? [];
  const value = (tag) => find(tag)[2] ?? "";
  const meaning = (tag) => find(tag)[3] || value(tag);
  const isFill = Number(value(TAG.LastShares)) > 0;
  const at = value(isFill || value(TAG.MsgType) === "f" ? TAG.LastPx : TAG.Price);
  const summary = [
    value(TAG.OrigClOrdID) && `was ${value(TAG.OrigClOrdID)}`,
    meaning(TAG.Side),
    value(isFill ? TAG.LastShares : TAG.OrderQty),
    value(TAG.Symbol),
    Number(at) && `at ${at}`,
    message.incoming && meaning(TAG.TimeInForce),
    meaning(TAG.TradingStatus),
  ]
    .filter(Boolean)
    .join(" ");
  const refused = REJECTS.includes(value(TAG.MsgType)) || value(TAG.ExecType) === "8";
  return {
    ...message,
    key: `${message.incoming} ${message.time} ${value(TAG.MsgSeqNum)}`,
    number: value(TAG.MsgSeqNum),
    type: value(TAG.ExecType) ? `Report: ${meaning(TAG.ExecType)}` : meaning(TAG.MsgType),
    id: value(TAG.ClOrdID),
    summary: value(TAG.Text) || summary,
    tone: refused ? "bad" : value(TAG.Text) ? "warn" : "",
  };
}

const PROTOCOLS = {
  ouch: "OUCH 4.2",
  ouch5: "OUCH 5.0",
  itch: "ITCH",
  glimpse: "GLIMPSE",
  mold: "Mold",
};
const TABS = ["messages", "refusals", "faults"];

// One name may follow the feed on several connections.
const keyOf = (row) => `${row.protocol} ${row.name} ${row.protocol === "itch" ? row.address : ""}`;
const isFaulty = (row) => row.faults.length > 0 || row.held > 0;
const number = (value) => (value ? count(value) : NONE);

const SESSION_COLUMNS = [
  { title: "Name", kind: "clip rest strong", text: (row) => row.name },
  {
    title: "Protocol",
    kind: "muted",
    text: (row) => PROTOCOLS[row.protocol] ?? row.version?.replace(".", " ") ?? NONE,
  },
  {
    title: "Link",
    text: (row) => `${row.connected ? "Up" : "Down"}${isFaulty(row) ? ", fault" : ""}`,
    tone: (row) => (isFaulty(row) ? "warn" : row.connected ? "buy" : "muted"),
  },
  { title: "Next out", kind: "number", text: (row) => number(row.next_out) },
];

const MESSAGE_COLUMNS = [
  { title: "Time (UTC)", kind: "muted", text: (row) => row.time },
  {
    title: "Way",
    text: (row) => (row.incoming ? "In" : "Out"),
    tone: (row) => (row.incoming ? "near" : "muted"),
  },
  { title: "Seq", kind: "number muted", text: (row) => row.number },
  { title: "Message", text: (row) => row.type, tone: (row) => row.tone },
  { title: "ClOrdID", kind: "clip", text: (row) => row.id },
  { title: "Detail", kind: "clip rest", text: (row) => row.summary, tone: (row) => row.tone },
];

const FIELD_COLUMNS = [
  { title: "Tag", kind: "number muted", text: ([tag]) => tag },
  { title: "Field", kind: "muted", text: ([, name]) => name },
  {
    title: "Value",
    kind: "wrap",
    text: ([, , value, meaning]) => (meaning ? `${value} (${meaning})` : value),
  },
];

const REFUSAL_COLUMNS = [
  { title: "Market time", kind: "muted", text: (row) => milliTime(row.time) },
  { title: "Participant", kind: "clip", text: (row) => row.participant },
  { title: "Id", kind: "clip", text: (row) => row.client_order_id },
  { title: "Symbol", kind: "clip", text: (row) => row.symbol },
  { title: "Request", text: (row) => words(row.type) },
  { title: "Reason", kind: "bad", text: (row) => row.reason },
  { title: "Why", kind: "wrap", text: (row) => row.text },
];

export class Sessions {
  #session = null;
  #tab = "messages";
  #pinned = false; // the fields on show are of a message that the user chose
  #fetched = ""; // the state of the session whose messages are on show

  constructor() {
    this.sessions = new Table(byId("session-table"), SESSION_COLUMNS, {
      key: keyOf,
      onSelect: (row) => {
        this.#choose(row);
        refresh();
      },
    });
    this.messages = new Table(byId("message-table"), MESSAGE_COLUMNS, {
      key: (row) => row.key,
      onSelect: (row) => {
        this.#pinned = true;
        this.#showFields(row);
      },
    });
    this.fields = new Table(byId("field-table"), FIELD_COLUMNS);
    this.refusals = new Table(byId("refusals"), REFUSAL_COLUMNS);
    this.faults = new Faults();
    choice(byId("tabs"), (tab) => {
      this.#tab = tab;
      for (const id of TABS) byId(id).hidden = id !== tab;
      byId("heartbeats").parentElement.hidden = tab !== "messages";
      refresh();
    });
    for (const id of ["session-search", "heartbeats"]) byId(id).addEventListener("input", refresh);
    byId("disconnect").addEventListener("click", () =>
      act(`sessions/${encodeURIComponent(this.#session.name)}/disconnect`),
    );
  }

  async update() {
    const search = byId("session-search").value.trim();
    const { connected, matching, sessions } = await get("dashboard/sessions", { search });
    this.sessions.show(sessions, search ? "No session matches." : "No client has logged on.");
    const cut =
      matching > sessions.length ? `, ${sessions.length} of ${count(matching)} shown` : "";
    setText(byId("session-count"), `${count(connected)} connected${cut}`);
    const key = this.#session && keyOf(this.#session);
    const session = sessions.find((row) => keyOf(row) === key) ?? sessions[0];
    this.#choose(session);
    if (this.#tab === "refusals") return this.#updateRefusals();
    const facts = [session?.name, session?.address, session?.next_in && `next in ${session.next_in}`];
    setText(byId("traffic-caption"), facts.filter(Boolean).join(" · "));
    if (this.#tab === "messages") await this.#updateMessages(session);
  }

  #choose(session) {
    const key = session && keyOf(session);
    if (key !== (this.#session && keyOf(this.#session))) this.#pinned = false;
    this.#session = session;
    this.sessions.mark(key);
    this.faults.show(session);
    byId("disconnect").disabled = !session?.connected || session.protocol === "mold";
  }

  async #updateMessages(session) {
    const query = { session: session?.name, heartbeats: byId("heartbeats").checked };
    const state = JSON.stringify([session, query]);
    if (state === this.#fetched) return;
    const isFix = session?.protocol === "fix";
    const rows = isFix ? (await get("dashboard/messages", query)).map(summarise) : [];
    this.#fetched = state;
    const whenEmpty = isFix ? "No recent messages." : "Messages are listed for FIX sessions.";
    this.messages.show(rows, session ? whenEmpty : "Log on to the FIX port.");
    if (this.#pinned) return;
    this.messages.mark(rows[0]?.key);
    this.#showFields(rows[0]);
  }

  #showFields(message) {
    const rest = message?.bytes_left_out
      ? [["", "…", `${count(message.bytes_left_out)} more bytes`]]
      : [];
    const bodyFirst = message?.fields.toSorted(
      ([a], [b]) => ENVELOPE.includes(a) - ENVELOPE.includes(b),
    );
    this.fields.show([...(bodyFirst ?? []), ...rest]);
  }

  async #updateRefusals() {
    this.refusals.show(await get("dashboard/refusals"), "Nothing has been refused.");
    setText(byId("traffic-caption"), "The latest from FIX, OUCH and the API");
  }
}
