// The panels about one symbol's cross, which the dashboard and the replay report share.

import { CurvesChart, NoiiChart } from "./charts.js";
import { byId, setFigures, setText } from "./dom.js";
import {
  NONE,
  count,
  imbalance,
  imbalanceTone,
  indicative,
  price,
  shares,
  words,
} from "./format.js";

const CROSS_NAMES = {
  O: "Opening Cross",
  C: "Closing Cross",
  H: "Halt Cross",
  L: "LULD Closing Cross",
};
const STEPS = [
  "Most shares paired",
  "Smallest imbalance",
  "An entered price with shares left",
  "Nearest the anchor",
  "Highest",
];
const STATE_TONES = {
  trading: "buy",
  limit_state: "warn",
  paused: "warn",
  awaiting_luld_close: "warn",
  halted: "bad",
};

export const stateTone = (state) => STATE_TONES[state] ?? "muted";

export function signedImbalance(indicator) {
  return (indicator?.imbalance_shares ?? 0) * (indicator?.imbalance_side === "S" ? -1 : 1);
}

/** Once a recorded day has closed, the real close stands beside ours, which may be an estimate. */
function closeFigures({ first_reference_price: first, official_close: close }, recorded) {
  if (recorded?.close || (recorded?.estimate && close))
    return [
      [recorded.close ? "Official close" : "Estimated close", price(close), "cross"],
      ["Recorded close", recorded.close ?? "no print"],
    ];
  return [
    ["First reference", price(first)],
    ["Official close", price(close), "cross"],
  ];
}

function quoteFigures(symbol, recorded) {
  const noii = symbol.indicator ?? {};
  const excess = signedImbalance(noii);
  return [
    ["Reference", price(noii.reference_price)],
    ["Near", indicative(noii.near_price, noii.near_flag), "near"],
    ["Far", indicative(noii.far_price, noii.far_flag), "far"],
    ["Paired", shares(noii.paired_shares)],
    ["Imbalance", noii.imbalance_side === "N" ? "None" : imbalance(excess), imbalanceTone(excess)],
    ...closeFigures(symbol, recorded),
  ];
}

function quoteFacts(symbol, recorded, cross) {
  const unbroken = (fact) => fact.replaceAll(" ", "\u00a0");
  const pair = (name, one, other, between) =>
    (one || other) && `${name} ${price(one)} ${between} ${price(other)}`;
  return [
    pair("Quote", symbol.bid, symbol.ask, "×"),
    pair("Away", symbol.away_bid, symbol.away_ask, "×"),
    symbol.last_sale && `Last ${symbol.last_sale}`,
    symbol.previous_close && `Previous ${symbol.previous_close}`,
    pair("Bands", symbol.lower_band, symbol.upper_band, NONE),
    pair(cross === "L" ? "Benchmarks" : "Collars", symbol.lower_collar, symbol.upper_collar, NONE),
    symbol.quoting && "Quoting",
    symbol.etp && "ETP",
    symbol.short_sale_restricted && "Short sales restricted",
    symbol.etc && "Extended Trading Close",
    recorded?.close && `Recorded cross ${count(recorded.close_shares)} shares`,
    symbol.straddle && "Straddle State",
    symbol.contingency && `${words(symbol.contingency)} contingency`,
  ]
    .filter(Boolean)
    .map(unbroken)
    .join(" · ");
}

/** The curves' caption, and what to say if there are none to draw. */
function outcome({ cross, final, shares: crossed, price: at }) {
  const name = final ? CROSS_NAMES[cross] : "If it crossed now";
  if (crossed)
    return [`${name}: ${count(crossed)} at ${at}`, "A contingency procedure sets the price."];
  if (final) return ["No cross", "There was no cross."];
  return [`${name}: nothing pairs`, "There is no price at which shares could pair."];
}

/** The venue's sentences, and after its last step the tie-breaks that it did not come to. */
function reasoning({ steps, decided_by_step: last }) {
  const taken = steps.map((step) => /^(Step \d)\. (.*)/s.exec(step)?.slice(1) ?? ["", step]);
  const spare = STEPS.map((name, index) => [`Step ${index + 1}`, `${name}: not needed.`, "muted"]);
  const end = taken.findLastIndex(([label]) => label) + 1;
  return taken.toSpliced(end, 0, ...(last ? spare.slice(last) : []));
}

export class CrossPanels {
  noii = new NoiiChart(byId("noii"));
  curves = new CurvesChart(byId("curves"));

  show({ symbol, trail, cross, first_indicator: first, recorded }) {
    const facts = quoteFacts(symbol, recorded, cross.cross);
    this.#heading(symbol.symbol, symbol.state, facts, quoteFigures(symbol, recorded));

    const thinned = trail?.thinned ? ", earlier changes thinned out" : "";
    setText(byId("noii-caption"), trail ? `${CROSS_NAMES[trail.cross]}${thinned}` : "");
    this.noii.show(
      trail,
      first
        ? `The closing indicator is published from ${first}.`
        : "These rules have no Closing Cross.",
    );

    const [caption, whenEmpty] = outcome(cross);
    setText(byId("curves-caption"), caption);
    const willing = cross.candidates.some(({ demand, supply }) => demand || supply);
    this.curves.show(willing ? cross : null, whenEmpty);
    this.#steps(reasoning(cross), "");
  }

  /** Shows a sentence in place of everything but the name. */
  clear(name, why) {
    this.#heading(name || NONE, "", "", quoteFigures({}));
    for (const id of ["noii-caption", "curves-caption"]) setText(byId(id), "");
    for (const chart of [this.noii, this.curves]) chart.show(null, why);
    this.#steps([], why);
  }

  #heading(name, state, facts, figures) {
    setText(byId("name"), name);
    setText(byId("state"), words(state));
    byId("state").className = `badge ${stateTone(state)}`;
    setText(byId("facts"), facts);
    setFigures(byId("figures"), figures);
  }

  #steps(steps, whenEmpty) {
    setFigures(byId("steps"), steps);
    setText(byId("no-steps"), whenEmpty);
    byId("no-steps").hidden = steps.length > 0;
  }
}
