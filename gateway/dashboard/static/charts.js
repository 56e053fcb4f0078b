// The two charts that the dashboard and the replay report share.

import { svg } from "./dom.js";
import {
  NONE,
  clockTime,
  compact,
  count,
  imbalance,
  imbalanceTone,
  indicative,
  price,
  shortTime,
  toSeconds,
} from "./format.js";
import {
  Chart,
  bottomAxis,
  clipped,
  extent,
  label,
  multiples,
  priceTicks,
  roundStep,
  rule,
  scale,
  tag,
  valueAxis,
} from "./plot.js";

const AXIS_WIDTH = 64;
const AXIS_HEIGHT = 22;
const TIME_STEPS = [5, 15, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600];

// A far price further than this from the others is left off the chart, or it would flatten them.
const FAR_REACH = 0.1;

/** The least span of a price axis: a few ticks. */
const fewTicks = (dollars) => (dollars >= 1 ? 0.04 : 0.0004);

const dot = (cx, cy) => svg("circle", { class: "cross", cx, cy, r: 4.5 });

/** A line that holds each value until the next, and breaks where there is none. */
function heldLine(kind, xs, ys) {
  const parts = ys.map((y, i) => {
    if (y === null) return "";
    return `${i && ys[i - 1] !== null ? "V" : `M${xs[i]} `}${y}H${xs[i + 1]}`;
  });
  return svg("path", { class: `line ${kind}`, d: parts.join("") });
}

/** Reference, near and far prices above, and the imbalance below, through time. */
export class NoiiChart extends Chart {
  constructor(container) {
    super(container, "Reference, near and far prices and the imbalance over time");
  }

  draw(width, height) {
    const { start, end, latest, rows, cut_offs: cutOffs } = this.data;
    this.points = rows.map(([time, reference, near, far, paired, excess, nearFlag, farFlag]) => ({
      time,
      reference,
      near,
      far,
      paired,
      excess,
      nearFlag,
      farFlag,
    }));
    const room = Math.max(AXIS_WIDTH, 7 * (this.data.official_price?.length ?? 0) + 14);
    const x = scale([toSeconds(start), toSeconds(end)], 4, width - room);
    const stops = this.points.map((point) => x(toSeconds(point.time)));
    const xs = [...stops, Math.min(x.to, Math.max(x(toSeconds(latest)), stops.at(-1) + 2))];
    const bottom = height - AXIS_HEIGHT;
    const split = Math.round(bottom * 0.68);
    const step =
      TIME_STEPS.find((seconds) => x(x.low + seconds) - x.from >= (seconds < 60 ? 62 : 46)) ??
      21600;
    const times = multiples(x, step).map((at) => [at, step < 60 ? clockTime(at) : shortTime(at)]);
    const shapes = [
      ...bottomAxis(x, bottom, times),
      ...cutOffs.map(toSeconds).map((at) => rule("cut-off", x(at), 0, x(at), bottom)),
      ...this.#imbalance(x, xs, bottom - 3, split + 10),
      ...this.#prices(x, xs, split - 10, 8),
    ];
    return { shapes, stops };
  }

  #prices(x, xs, bottom, top) {
    const column = (name) => this.points.map((point) => Number(point[name]));
    const official = Number(this.data.official_price);
    const core = [...column("reference"), ...column("near"), official].filter(Boolean);
    const centre = core.at(-1) ?? column("far").findLast(Boolean);
    if (!centre) return [label("No price: nothing pairs", x.to / 2, (top + bottom) / 2, "middle")];
    const fars = column("far").filter((far) => Math.abs(far - centre) <= centre * FAR_REACH);
    const y = scale(extent([...core, ...fars], fewTicks(centre)), bottom, top);
    const lines = ["far", "near", "reference"].map((name) =>
      heldLine(
        name,
        xs,
        column(name).map((value) => (value ? y(value) : null)),
      ),
    );
    return [
      ...valueAxis(x, y, priceTicks(y, 24), official ? y(official) : null),
      clipped(x, y, ...lines),
      ...(official
        ? [
            dot(x.to - 2, y(official)),
            tag(this.data.official_price, x.to + 7, y(official), "start"),
          ]
        : []),
    ];
  }

  #imbalance(x, xs, bottom, top) {
    const values = this.points.map((point) => point.excess);
    const [most, least] = [Math.max(0, ...values), Math.min(0, ...values)];
    const y = scale(most === least ? [-1, 1] : [least, most], bottom, top);
    const area = (kind, keep) => {
      const edge = values.map((value, i) => `V${y(keep(value, 0))}H${xs[i + 1]}`).join("");
      return svg("path", { class: `area ${kind}`, d: `M${xs[0]} ${y(0)}${edge}V${y(0)}Z` });
    };
    const ends = [
      [most, `${compact(most)} B`],
      [least, `${compact(-least)} S`],
    ];
    const ticks = ends.filter(([value]) => Math.abs(y(value) - y(0)) > 12);
    return [
      ...valueAxis(x, y, [[0, "0"], ...ticks]),
      area("buy", Math.max),
      area("sell", Math.min),
    ];
  }

  legend(index) {
    const point = this.points.at(index ?? -1);
    return [
      ["when", index === null ? "Since" : "At", point.time.slice(0, 8)],
      ["key reference", "Reference", price(point.reference)],
      ["key near", "Near", indicative(point.near, point.nearFlag)],
      ["key far", "Far", indicative(point.far, point.farFlag)],
      [`key block ${imbalanceTone(point.excess)}`, "Imbalance", imbalance(point.excess)],
    ];
  }
}

/** The span of prices worth looking at: where the curves bend near the cross, with room each side. */
function focus(candidates, chosen) {
  const differ = (a, b) => a.demand !== b.demand || a.supply !== b.supply;
  const bends = candidates.filter((here, i) =>
    [candidates[i - 1], candidates[i + 1]].some((other) => other && differ(here, other)),
  );
  const centre = chosen ?? candidates[candidates.length >> 1];
  const distance = (candidate) => Math.abs(candidate.at - centre.at);
  const nearest = bends.toSorted((a, b) => distance(a) - distance(b)).slice(0, 40);
  const typical = nearest.length ? distance(nearest[nearest.length >> 1]) : 0;
  const reach = Math.max(4 * typical, centre.at * 0.01);
  const prices = [centre, ...nearest.filter((each) => distance(each) <= reach)].map(({ at }) => at);
  const room = (Math.max(...prices) - Math.min(...prices)) * 0.3;
  return extent([...prices, centre.at - room, centre.at + room], fewTicks(centre.at));
}

/** The shares willing to buy and to sell at each price, with the cross marked. */
export class CurvesChart extends Chart {
  constructor(container) {
    super(container, "Supply and demand at each price, with the cross marked");
  }

  draw(width, height) {
    const all = this.data.candidates.map((each) => ({ ...each, at: Number(each.price) }));
    this.chosen = Number(this.data.price)
      ? all.find((c) => c.price === this.data.price)
      : undefined;
    const x = scale(focus(all, this.chosen), 4, width - AXIS_WIDTH);
    this.visible = all.filter(({ at }) => at >= x.low && at <= x.high);
    const sizes = this.visible.flatMap(({ demand, supply }) => [demand, supply]);
    if (this.chosen) sizes.push(this.data.shares); // in a LULD close, IO joins on top of the curves
    const y = scale(extent(sizes, 10), height - AXIS_HEIGHT, 8);
    const ticks = multiples(y, Math.max(1, roundStep(y, 32))).map((n) => [n, compact(n)]);
    const shapes = [
      ...valueAxis(x, y, ticks, this.chosen && y(this.data.shares)),
      ...bottomAxis(x, y.from, priceTicks(x, 54), this.chosen && x(this.chosen.at)),
      clipped(x, y, ...this.#curves(all, x, y)),
      ...this.#cross(x, y),
    ];
    return { shapes, stops: this.visible.map(({ at }) => x(at)) };
  }

  // Demand falls just above a price, and supply rises at one, so their steps face opposite ways.
  #curves(all, x, y) {
    const across = (at) => Math.max(x.from - 9, Math.min(x.to + 9, x(at)));
    const curve = (kind, name, run, beyond) => {
      const xs = [...run.map(({ at }) => across(at)), across(beyond)];
      return heldLine(
        kind,
        xs,
        run.map((each) => y(each[name])),
      );
    };
    return [
      curve("buy", "demand", all.toReversed(), -Infinity),
      curve("sell", "supply", all, Infinity),
    ];
  }

  #cross(x, y) {
    if (!this.chosen) return [];
    const [left, top] = [x(this.chosen.at), y(this.data.shares)];
    return [
      rule("drop", left, top, left, y.from),
      rule("drop", left, top, x.to, top),
      dot(left, top),
      tag(this.chosen.price, left, y.from + 12, "middle"),
      tag(compact(this.data.shares), x.to + 7, top, "start"),
    ];
  }

  legend(index) {
    const at = index === null ? this.chosen : this.visible[index];
    return [
      ["when", at ? "At" : "", at?.price ?? ""],
      ["key buy", "Demand", at ? count(at.demand) : NONE],
      ["key sell", "Supply", at ? count(at.supply) : NONE],
    ];
  }
}
