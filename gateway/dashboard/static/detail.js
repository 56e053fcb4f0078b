// The chosen symbol: its cross, depth and on-close orders, and the buttons that stop it.

import { act, get } from "./api.js";
import { CrossPanels } from "./cross.js";
import { byId, setText } from "./dom.js";
import { compact, count, price, sideTone, words } from "./format.js";
import { OrderNote } from "./order.js";
import { Table } from "./table.js";

const ALLOWED_IN = {
  pause: ["trading", "limit_state"],
  halt: ["pre_open", "trading", "limit_state", "paused", "quoting", "awaiting_luld_close", "after_hours"],
  resume: ["paused", "halted"],
};

// Each is a key of the symbol, and the id of the button that turns it on and off.
const FLAGS = ["etp", "short_sale_restricted"];

const DEPTH_COLUMNS = [
  { title: "Shares", kind: "number size bid", text: ({ bid }) => (bid ? count(bid.shares) : "") },
  { title: "Bid", kind: "number buy", text: ({ bid }) => bid?.price ?? "" },
  { title: "Ask", kind: "sell", text: ({ ask }) => ask?.price ?? "" },
  { title: "Shares", kind: "number size ask", text: ({ ask }) => (ask ? count(ask.shares) : "") },
];

const ownerTone = (order) => (order.participant.startsWith("flow:") ? "muted" : "");

const ORDER_COLUMNS = [
  { title: "Side", text: (row) => words(row.side), tone: (row) => sideTone(row.side) },
  { title: "Type", text: (row) => words(row.type) },
  { title: "Shares", kind: "number", text: (row) => count(row.leaves) },
  {
    title: "Price",
    kind: "number",
    text: (row) => price(row.price),
    tone: (row) => (row.price === row.limit ? "" : "warn"),
  },
  { title: "Participant", kind: "clip", text: (row) => row.participant, tone: ownerTone },
  { title: "Id", kind: "clip rest", text: (row) => row.client_order_id, tone: ownerTone },
];

/** Buys and sells in turn, each in their own order, so that both sides show without scrolling. */
function inTurn(orders) {
  const places = { buy: 0, sell: 0 };
  return orders
    .map((order) => [places[sideTone(order.side)]++, order])
    .sort(([one], [other]) => one - other)
    .map(([, order]) => order);
}

export class SymbolDetail {
  #name = "";

  constructor(onWindows) {
    this.onWindows = onWindows;
    this.panels = new CrossPanels();
    this.note = new OrderNote(byId("chosen-order"));
    this.depth = new Table(byId("depth-table"), DEPTH_COLUMNS);
    this.orders = new Table(byId("order-table"), ORDER_COLUMNS, {
      key: (row) => row.order_id,
      onSelect: (row) => this.note.follow(row),
    });
    const path = () => `symbols/${encodeURIComponent(this.#name)}`;
    byId("actions").addEventListener("click", ({ target }) => {
      if (target.value) act(`${path()}/${target.value}`);
    });
    for (const button of FLAGS.map(byId))
      button.addEventListener("click", () =>
        act(path(), { [button.id]: button.ariaPressed !== "true" }, "PUT"),
      );
  }

  choose(name) {
    this.#name = name;
    this.note.clear();
    this.#allow(null); // until the name on show is the one that the buttons would act on
  }

  async update() {
    const name = this.#name;
    const [{ windows, detail }] = await Promise.all([
      get("dashboard/symbol", { name }),
      this.note.update(),
    ]);
    if (name !== this.#name) return;
    this.onWindows(windows);
    this.#allow(detail?.symbol);
    const absent = name ? `${name} is not listed.` : "No symbol is chosen.";
    if (detail) this.panels.show(detail);
    else this.panels.clear(name, absent);
    this.#showDepth(
      detail?.book ?? { bids: [], asks: [] },
      detail ? "Nothing is displayed." : absent,
    );
    this.#showOrders(detail ?? {}, detail ? "No orders wait for the close." : absent);
  }

  #allow(symbol) {
    // A halt that is quoting has been resumed already, and can be halted outright again.
    const state = symbol?.quoting && symbol.state === "halted" ? "quoting" : symbol?.state;
    for (const button of byId("actions").children)
      button.disabled = !ALLOWED_IN[button.value].includes(state);
    for (const button of FLAGS.map(byId)) {
      button.disabled = !symbol;
      button.ariaPressed = Boolean(symbol?.[button.id]);
    }
  }

  #showDepth({ bids, asks }, whenEmpty) {
    const rows = Array.from({ length: Math.max(bids.length, asks.length) }, (_, i) => ({
      bid: bids[i],
      ask: asks[i],
    }));
    const most = Math.max(...[...bids, ...asks].map((level) => level.shares));
    this.depth.show(rows, whenEmpty);
    rows.forEach((row, index) => {
      const { style } = this.depth.body.children[index];
      for (const side of ["bid", "ask"])
        style.setProperty(`--${side}`, `${(100 * (row[side]?.shares ?? 0)) / most}%`);
    });
  }

  #showOrders({ book, latest = [] }, whenEmpty) {
    const shown = new Set(latest.map((order) => order.order_id));
    const front = book?.on_close.filter((order) => !shown.has(order.order_id)) ?? [];
    this.orders.show([...latest, ...inTurn(front)], whenEmpty);
    byId("more-orders").hidden = !book?.on_close_truncated;
    const totals = Object.entries(book?.on_close_shares ?? {})
      .filter(([, total]) => total)
      .map(([queue, total]) => `${words(queue)} ${compact(total)}`);
    setText(byId("order-totals"), totals.join(" · "));
    byId("order-totals").title = totals.join("\n");
  }
}
