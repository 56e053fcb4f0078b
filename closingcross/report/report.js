// The report's page. It is put in one script with the modules that it imports.

import { CrossPanels } from "./cross.js";
import { byId, choice, el, setFigures, setText } from "./dom.js";
import { NONE, count, imbalance, milliTime, price, shares, sideTone, words } from "./format.js";
import { Table } from "./table.js";

const MOST_ROWS = 300;
const LOST_BY = [
  "Cross",
  "Less volume",
  "More imbalance",
  "No shares left",
  "Further from anchor",
  "Lower",
];
const OUTCOME_TONES = { filled: "buy", cut_short: "warn", refused: "bad" };

const report = JSON.parse(byId("data").textContent);
const charted = new Map(Object.entries(report.charted));
const listed = new Set(report.symbols.map(([name]) => name));
const panels = new CrossPanels();
const wanted = { symbol: "", outcome: "" };

const symbolTable = new Table(
  byId("symbol-table"),
  [
    {
      title: "Symbol",
      text: ([name]) => name,
      tone: ([name]) => (charted.has(name) ? "strong" : "muted"),
    },
    { title: "Close", kind: "number", text: ([, close]) => price(close) },
    report.symbols.some(([, , , recorded]) => recorded)
      ? {
          title: "Recorded",
          kind: "number",
          text: ([, , , recorded]) => price(recorded),
          tone: ([, close, , recorded]) => (recorded && recorded !== close ? "warn" : "muted"),
        }
      : { title: "Crossed", kind: "number", text: ([, , crossed]) => shares(crossed) },
  ],
  { key: ([name]) => name, onSelect: ([name]) => showSymbol(name) },
);

const candidateTable = new Table(
  byId("candidate-table"),
  [
    { title: "Price", kind: "number strong", text: (row) => row.price },
    { title: "Demand", kind: "number buy", text: (row) => shares(row.demand) },
    { title: "Supply", kind: "number sell", text: (row) => shares(row.supply) },
    { title: "Volume", kind: "number", text: (row) => shares(row.volume) },
    { title: "Imbalance", kind: "number", text: (row) => imbalance(row.imbalance) },
    {
      title: "Result",
      text: (row) => (row.lost_at_step || row.volume ? LOST_BY[row.lost_at_step ?? 0] : "No cross"),
      tone: (row) => (row.lost_at_step ? "muted" : "cross strong"),
    },
  ],
  { rowTone: (row) => (row.lost_at_step ? "" : "chosen") },
);

const orderTable = new Table(
  byId("order-table"),
  [
    { title: "Time", kind: "muted", text: (row) => row.time.slice(0, 8) },
    { title: "Participant", kind: "clip muted", text: (row) => row.participant },
    { title: "Id", kind: "clip rest", text: (row) => row.client_order_id || NONE },
    { title: "Side", text: (row) => words(row.side ?? ""), tone: (row) => sideTone(row.side) },
    { title: "Type", kind: "clip", text: (row) => words(row.type) },
    { title: "Shares", kind: "number", text: (row) => shares(row.quantity) },
    {
      title: "Limit",
      kind: "number",
      text: (row) => price(row.limit),
      tone: (row) => (row.outcomes.includes("repriced") ? "warn" : ""),
    },
    { title: "Filled", kind: "number", text: (row) => shares(row.filled) },
    {
      title: "Outcome",
      text: (row) => words(row.outcomes[0]),
      tone: (row) => OUTCOME_TONES[row.outcomes[0]] ?? "muted",
    },
  ],
  { key: (row) => row, onSelect: showStory },
);

const storyTable = new Table(byId("story-table"), [
  { title: "Time", kind: "muted", text: ([time]) => time && milliTime(time) },
  { title: "Event", kind: "strong", text: ([, what]) => what },
  { title: "Detail", kind: "wrap", text: ([, , detail]) => detail },
]);

const dayTable = new Table(byId("day"), [
  { title: "Time", kind: "muted", text: ([time]) => time.slice(0, 8) },
  { title: "The rest of its day", kind: "wrap", text: ([, what]) => what },
]);

function showSome(table, rows, note, whenEmpty) {
  table.show(rows.slice(0, MOST_ROWS), whenEmpty);
  const more = `The first ${MOST_ROWS} of ${count(rows.length)}. Search for the others.`;
  setText(byId(note), rows.length > MOST_ROWS ? more : "");
}

function showSymbols() {
  const search = byId("search").value.trim().toUpperCase();
  const rows = report.symbols.filter(([name]) => name.includes(search));
  const exactFirst = rows.toSorted((a, b) => (b[0] === search) - (a[0] === search));
  showSome(symbolTable, exactFirst, "symbol-note", search ? "No symbol matches." : "No symbols.");
}

function showSymbol(name) {
  byId("find").value = "";
  showCross(name);
  showOrders();
}

function showCross(name) {
  wanted.symbol = name;
  symbolTable.mark(name);
  const detail = charted.get(name);
  const absent = name ? "Left out, to keep this report small." : "The replay listed no symbol.";
  if (detail) panels.show(detail);
  else panels.clear(name, absent);
  setText(byId("impact"), detail?.impact.join(" ") ?? "");
  byId("impact").hidden = !detail?.impact.length;
  byId("day").hidden = !detail?.day.length;
  dayTable.show(detail?.day ?? []);
  candidateTable.show(
    detail?.cross.candidates.toReversed() ?? [],
    detail ? "No price was weighed." : absent,
  );
  const chosen = candidateTable.body.querySelector(".chosen");
  const { container } = candidateTable;
  container.scrollTop = chosen ? chosen.offsetTop - container.clientHeight / 2 : 0;
}

/** A search looks in every symbol. A refusal that names no listed symbol shows under each. */
function showOrders() {
  const search = byId("find").value.trim().toLowerCase();
  const matches = search
    ? (row) => `${row.client_order_id} ${row.participant}`.toLowerCase().includes(search)
    : (row) => row.symbol === wanted.symbol || !listed.has(row.symbol);
  const rows = report.stories.filter(
    (row) => matches(row) && (!wanted.outcome || row.outcomes.includes(wanted.outcome)),
  );
  const exact = (row) => row.client_order_id.toLowerCase() === search;
  if (search) rows.sort((a, b) => exact(b) - exact(a));
  showSome(orderTable, rows, "order-note", "No order here matches.");
  orderTable.mark(rows[0]);
  showStory(rows[0]);
}

function showStory(story) {
  if (listed.has(story?.symbol) && story.symbol !== wanted.symbol) showCross(story.symbol);
  const names = story ? [story.client_order_id, story.symbol, story.participant] : [];
  setText(byId("story-caption"), names.filter(Boolean).join(" · "));
  setText(byId("story-summary"), story?.summary ?? "");
  byId("story-table").hidden = !story?.steps.length;
  storyTable.show(story?.steps ?? []);
}

setText(
  byId("about"),
  `${report.date} · ${report.rules} · replayed to ${report.until.slice(0, 8)}`,
);
const [checked, agreed] = report.indicators;
setFigures(byId("totals"), [
  ["Symbols", count(report.symbols.length)],
  ["Orders accepted", count(report.accepted)],
  ["Refusals", count(report.refused)],
  ["Shares crossed", count(report.symbols.reduce((sum, [, , crossed]) => sum + crossed, 0))],
  ...(checked ? [["Indicators as recorded", `${count(agreed)} of ${count(checked)}`]] : []),
]);
setText(
  byId("left-out-title"),
  report.left_out.length ? "Left out of this report" : "Every symbol and order is in this report.",
);
byId("see-left-out").hidden = !report.left_out.length;
byId("left-out").append(...report.left_out.map((sentence) => el("li", {}, sentence)));

byId("search").addEventListener("input", showSymbols);
byId("search").addEventListener("keydown", (event) => symbolTable.step(event));
byId("find").addEventListener("input", showOrders);
byId("find").addEventListener("keydown", (event) => orderTable.step(event));
choice(byId("outcomes"), (outcome) => {
  wanted.outcome = outcome;
  showOrders();
});
showSymbols();
showSymbol(
  report.stories.find(({ symbol }) => charted.has(symbol))?.symbol ?? report.symbols[0]?.[0] ?? "",
);
