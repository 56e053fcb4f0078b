// The backtest's page. It is put in one script with the modules that it imports.

import { byId, choice, el, setFigures, setText, svg } from "./dom.js";
import { NONE, count, plural, price, shares } from "./format.js";
import { Chart, bottomAxis, multiples, roundStep, rule, scale, valueAxis } from "./plot.js";
import { Table } from "./table.js";

const MOST_ROWS = 500;
const DOLLARS = new Intl.NumberFormat("en-US", { style: "currency", currency: "USD" });

const results = JSON.parse(byId("data").textContent);
const { closes: allCloses, total } = results;
const traded = allCloses.filter((close) => close.filled);

const points = (value) => (value === null ? NONE : value.toFixed(2).replace(/^-(0\.00)$/, "$1"));
const dollars = (text) => (text === null ? NONE : DOLLARS.format(text));
const percent = (part) => (part === null ? NONE : `${(100 * part).toFixed(1)}%`);
const tickText = (value) => String(Number(value.toPrecision(6)));
const netTone = (close) => (close.shares > 0 ? "buy" : close.shares < 0 ? "sell" : "");
const refused = (close) => Object.entries(close.refusals);

/** The span of some values and zero, with a margin. */
function aroundZero(values) {
  const low = values.reduce((a, b) => Math.min(a, b), 0);
  const high = values.reduce((a, b) => Math.max(a, b), 0);
  const margin = (high - low) * 0.04 || 1;
  return [low - margin, high + margin];
}

function axes(x, y, yStep, unit = "") {
  const ticks = (axis, step, after) => multiples(axis, step).map((n) => [n, tickText(n) + after]);
  return [
    ...valueAxis(x, y, ticks(y, yStep, "")),
    ...bottomAxis(x, y.from, ticks(x, roundStep(x, 70), unit)),
    rule("axis", x(0), y.from, x(0), y.to),
  ];
}

class Histogram extends Chart {
  draw(width, height) {
    const span = aroundZero(this.data);
    const step = roundStep(scale(span, 0, width), 12);
    const x = scale([span[0] - step / 2, span[1] + step / 2], 4, width - 44);
    // Each bar is centred on a multiple of the step, so that no cost at all has a bar at zero.
    const counts = new Map();
    for (const cost of this.data) {
      const middle = Math.round(cost / step) * step;
      counts.set(middle, (counts.get(middle) ?? 0) + 1);
    }
    this.step = step;
    this.bars = [...counts].sort(([a], [b]) => a - b);
    const y = scale([0, Math.max(...counts.values()) * 1.08], height - 24, 6);
    const bars = this.bars.map(([middle, number]) =>
      svg("rect", {
        class: "area near",
        x: x(middle - step / 2) + 0.5,
        y: y(number),
        width: x(step) - x(0) - 1,
        height: y(0) - y(number),
      }),
    );
    return {
      shapes: [...axes(x, y, Math.max(1, roundStep(y, 36))), ...bars],
      stops: this.bars.map(([middle]) => x(middle)),
    };
  }

  legend(index) {
    if (index === null) return [["", "Closes", count(this.data.length)]];
    const [middle, number] = this.bars[index];
    const ends = [middle - this.step / 2, middle + this.step / 2].map(tickText);
    return [
      ["", "Closes", count(number)],
      ["", "Cost, bp", ends.join(" to ")],
    ];
  }
}

class Scatter extends Chart {
  draw(width, height) {
    const x = scale(aroundZero(this.data.map(({ part }) => part)), 4, width - 44);
    const y = scale(aroundZero(this.data.map(({ impact_bp }) => impact_bp)), height - 24, 6);
    const dots = this.data.map((close) =>
      svg("circle", {
        class: `dot ${netTone(close)}`,
        cx: x(close.part),
        cy: y(close.impact_bp),
        r: 2.5,
      }),
    );
    return {
      shapes: [...axes(x, y, roundStep(y, 36), "%"), ...dots],
      stops: this.data.map(({ part }) => x(part)),
    };
  }

  legend(index) {
    if (index === null) {
      const side = (tone) => count(this.data.filter((close) => netTone(close) === tone).length);
      return [
        ["key block sell", "Sold", side("sell")],
        ["key block buy", "Bought", side("buy")],
      ];
    }
    const close = this.data[index];
    return [
      ["", "Symbol", close.symbol],
      ["", "Shares", count(close.shares)],
      ["", "Of the cross", percent(Math.abs(close.part) / 100)],
      ["", "Impact, bp", points(close.impact_bp)],
      ["when", "Input", close.file],
    ];
  }
}

function showCharts() {
  const absent = traded.length ? "The close without the algorithm is not known." : "No fills.";
  const costs = traded.map((close) => close.cost_bp).filter((cost) => cost !== null);
  new Histogram(byId("costs"), "Closes by cost").show(costs.length ? costs : null, absent);
  const moves = traded
    .filter((close) => close.impact_bp !== null && close.cross_shares)
    .map((close) => ({ ...close, part: (100 * close.shares) / close.cross_shares }))
    .sort((a, b) => a.part - b.part);
  new Scatter(byId("impacts"), "Impact by size").show(moves.length ? moves : null, absent);
}

function showTotals() {
  const inputs = new Set(allCloses.map((close) => close.file)).size;
  setText(byId("about"), [plural(inputs, "input"), ...results.rules].join(" · "));
  setFigures(byId("totals"), [
    ["Closes", count(total.closes)],
    ["Traded in", count(total.traded)],
    ["Shares filled", count(total.filled)],
    ["Fill rate", percent(total.fill_rate)],
    ["Cost", dollars(total.cost)],
    ["Cost, bp", points(total.cost_bp)],
  ]);
  const spreads = [
    { name: "Cost", ...total.cost_distribution },
    { name: "Impact", ...total.impact_distribution },
  ];
  const figure = (key) => ({ title: key, kind: "number", text: (row) => points(row[key] ?? null) });
  new Table(byId("spread-table"), [
    { title: "", kind: "strong", text: (row) => row.name },
    ...["min", "p5", "p25", "median", "p75", "p95", "max", "mean"].map(figure),
  ]).show(spreads);
  new Table(byId("refusal-table"), [
    { title: "Reason", text: ([reason]) => reason },
    { title: "Requests", kind: "number", text: ([, number]) => count(number) },
  ]).show(refused(total), "None.");
  const estimates = `* No print was recorded for ${plural(total.estimates, "close")}; ours are estimates.`;
  const notes = [
    ...(total.estimates ? [estimates] : []),
    "Nobody in the market reacts to the algorithm.",
    ...results.errors.map(({ file, error }) => `${file} was not played: ${error}`),
  ];
  byId("notes").append(...notes.map((note) => el("li", {}, note)));
}

const view = { which: "orders", rank: (close) => (close.filled ? Math.abs(close.impact_bp) : -1) };
const word = (title, key, kind) => ({
  title,
  kind,
  text: (close) => close[key],
  sort: (close) => close[key],
});
const figure = (title, key, format, more) => ({
  title,
  kind: "number",
  text: (close) => format(close[key], close),
  sort: (close) => Number(close[key]),
  ...more,
});

const closeTable = new Table(
  byId("close-table"),
  [
    word("Input", "file", "muted"),
    word("Date", "date", "muted"),
    word("Symbol", "symbol", "strong"),
    figure("Ordered", "ordered", shares),
    figure("Shares", "shares", shares, { tone: netTone }),
    figure("Average", "average_price", price),
    figure("Close", "close", (text, close) => price(text) + (close.estimate ? "*" : "")),
    figure("Without", "close_without", price),
    figure("Recorded", "recorded_close", price),
    figure("Impact, bp", "impact_bp", points),
    figure("Cost, bp", "cost_bp", points),
    figure("Cost", "cost", dollars),
    {
      title: "Refused",
      tone: () => "bad",
      text: (close) => refused(close).map(([reason, number]) => `${number} ${reason}`).join(", "),
    },
  ],
  {
    onSort(rank) {
      view.rank = rank;
      showCloses();
    },
  },
);

/** Words rise, and figures fall. */
function compare(one, other) {
  const [a, b] = [view.rank(one), view.rank(other)];
  return typeof a === "string" ? a.localeCompare(b, "en", { numeric: true }) : b - a;
}

function showCloses() {
  const search = byId("search").value.trim().toLowerCase();
  const rows = allCloses
    .filter((close) => !view.which || close.orders)
    .filter((close) => `${close.symbol} ${close.file}`.toLowerCase().includes(search))
    .sort(compare);
  closeTable.show(rows.slice(0, MOST_ROWS), "No close here matches.");
  const more = `The first ${MOST_ROWS} of ${count(rows.length)}. Sort or search for the others.`;
  setText(byId("close-note"), rows.length > MOST_ROWS ? more : "");
}

byId("search").addEventListener("input", showCloses);
choice(byId("which"), (which) => {
  view.which = which;
  showCloses();
});
showTotals();
showCharts();
showCloses();
