// The table of symbols. The venue searches and sorts, and sends one page.

import { get, refresh } from "./api.js";
import { signedImbalance, stateTone } from "./cross.js";
import { byId, setText } from "./dom.js";
import { count, imbalance, imbalanceTone, plural, price } from "./format.js";
import { Table } from "./table.js";

const STOPS = {
  limit_state: "Limit",
  paused: "Pause",
  awaiting_luld_close: "LULD",
  halted: "Halt",
};

const COLUMNS = [
  { title: "Symbol", sort: "symbol", kind: "strong", text: (row) => row.symbol },
  {
    title: "State",
    sort: "state",
    text: (row) => STOPS[row.state] ?? "",
    tone: (row) => stateTone(row.state),
  },
  {
    title: "Last",
    kind: "number",
    text: (row) => price(row.official_close ?? row.last_sale),
    tone: (row) => (row.official_close ? "cross" : ""),
  },
  {
    title: "Imbalance",
    sort: "imbalance",
    kind: "number",
    text: (row) => imbalance(signedImbalance(row.indicator)),
    tone: (row) => imbalanceTone(signedImbalance(row.indicator)),
  },
];

export class SymbolList {
  #query = { search: "", sort: "symbol", page: 0 };
  #chosen = "";
  #takeFirst = false;

  constructor(onChoose) {
    this.onChoose = onChoose;
    this.table = new Table(byId("symbol-table"), COLUMNS, {
      key: (row) => row.symbol,
      onSelect: (row) => onChoose(row.symbol),
      onSort: (sort) => this.#ask({ sort }),
    });
    const search = byId("search");
    search.addEventListener("input", () => this.#ask({ search: search.value }));
    search.addEventListener("keydown", (event) => {
      if (event.key !== "Enter") return this.table.step(event);
      this.#takeFirst = true;
      this.#ask({});
    });
    byId("previous-page").addEventListener("click", () =>
      this.#ask({ page: Math.max(0, this.#query.page - 1) }),
    );
    byId("next-page").addEventListener("click", () => this.#ask({ page: this.#query.page + 1 }));
  }

  mark(symbol) {
    this.#chosen = symbol;
    this.table.mark(symbol);
  }

  async update() {
    const query = this.#query;
    const { listed, matching, page, first, symbols } = await get("dashboard/symbols", query);
    if (query !== this.#query) return;
    query.page = page;
    const last = first + symbols.length;
    const paged = symbols.length < matching;
    this.table.show(
      symbols,
      listed ? "No symbol matches." : "No symbols yet. The first order for one lists it.",
    );
    setText(
      byId("symbol-count"),
      paged
        ? `${count(first + 1)}–${count(last)} of ${count(matching)}`
        : plural(matching, "symbol"),
    );
    byId("pager").hidden = !paged;
    byId("previous-page").disabled = first === 0;
    byId("next-page").disabled = last === matching;
    if (symbols.length && (this.#takeFirst || !this.#chosen)) this.onChoose(symbols[0].symbol);
    this.#takeFirst = false;
  }

  #ask(changes) {
    this.#query = { ...this.#query, page: 0, ...changes };
    byId("symbol-table").scrollTop = 0;
    refresh();
  }
}
