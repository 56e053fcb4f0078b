// What every chart has: scales, axes, a legend that reads out values, and a cursor.

import { el, setChildren, setText, svg } from "./dom.js";

/** Maps `low`..`high` onto the pixels `from`..`to`. */
export function scale([low, high], from, to) {
  const place = (value) => from + ((value - low) / (high - low)) * (to - from);
  return Object.assign(place, { low, high, from, to });
}

/** The span of some values with a margin, and never narrower than `least`. */
export function extent(values, least) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const margin = Math.max((high - low) * 0.08, (least - (high - low)) / 2);
  return [Math.max(0, low - margin), high + margin];
}

export function multiples(axis, step) {
  const values = [];
  for (let n = Math.ceil(axis.low / step); n * step <= axis.high; n++) values.push(n * step);
  return values;
}

/** The least of 1, 2 or 5 times a power of ten that keeps labels `pixels` apart. */
export function roundStep(axis, pixels) {
  const rough = ((axis.high - axis.low) * pixels) / Math.abs(axis.to - axis.from);
  const power = 10 ** Math.floor(Math.log10(rough));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
}

export function priceTicks(axis, pixels) {
  const step = Math.max(roundStep(axis, pixels), axis.low >= 1 ? 0.01 : 0.0001);
  const decimals = Math.max(2, Math.ceil(-Math.log10(step) - 1e-9));
  return multiples(axis, step).map((value) => [value, value.toFixed(decimals)]);
}

export function rule(kind, x1, y1, x2, y2) {
  return svg("line", { class: kind, x1, y1, x2, y2 });
}

export function label(text, x, y, anchor) {
  return svg("text", { x, y, "text-anchor": anchor }, text);
}

/** A value that stands out on an axis. */
export function tag(text, x, y, anchor) {
  const width = text.length * 6.8 + 6;
  const box = {
    x: anchor === "middle" ? x - width / 2 : x - 3,
    y: y - 8,
    width,
    height: 16,
    rx: 3,
  };
  return svg("g", { class: "tag" }, svg("rect", box), label(text, x, y + 4, anchor));
}

const isClear = (place, tagged, room) => !tagged || Math.abs(place - tagged) > room;

/** Grid lines, labelled on the right but for where a tag goes. `ticks` are [value, text] pairs. */
export function valueAxis(x, y, ticks, tagged) {
  return ticks.flatMap(([value, text]) => [
    rule("grid", x.from, y(value), x.to, y(value)),
    label(isClear(y(value), tagged, 14) ? text : "", x.to + 7, y(value) + 4, "start"),
  ]);
}

export function bottomAxis(x, bottom, ticks, tagged) {
  return ticks
    .filter(
      ([value, text]) =>
        x(value) > text.length * 3.3 && isClear(x(value), tagged, text.length * 7 + 6),
    )
    .flatMap(([value, text]) => [
      rule("axis", x(value), bottom, x(value), bottom + 4),
      label(text, x(value), bottom + 16, "middle"),
    ])
    .concat(rule("axis", x.from, bottom, x.to, bottom));
}

/** Draws only what falls inside the two scales: a nested <svg> clips. */
export function clipped(x, y, ...shapes) {
  const box = { x: x.from, y: y.to, width: x.to - x.from, height: y.from - y.to };
  return svg("svg", { ...box, viewBox: Object.values(box).join(" ") }, ...shapes);
}

/**
 * A subclass supplies `draw(width, height)`, which returns {shapes, stops}: the stops are the
 * x positions that the cursor visits. `legend(index)` gives [kind, name, value] for a stop, or for
 * the chart at rest if `index` is null.
 */
export class Chart {
  #cursor = null;
  #stops = [];
  #shown = "";

  constructor(container, description) {
    this.data = null;
    this.keys = el("ul", { class: "legend" });
    this.canvas = svg("svg", { role: "img", "aria-label": description });
    this.crosshair = svg("line", { class: "cursor", y2: "100%" });
    this.empty = el("p", { class: "empty" });
    this.area = el("div", { class: "plot", tabindex: 0 }, this.canvas, this.empty);
    container.append(this.keys, this.area);

    this.area.addEventListener("pointermove", (event) => this.#follow(event));
    this.area.addEventListener("keydown", (event) => this.#step(event));
    for (const type of ["pointerleave", "blur"]) {
      this.area.addEventListener(type, () => this.#point(null));
    }
    new ResizeObserver(() => this.#render()).observe(this.area);
  }

  /** Null data shows the sentence instead. */
  show(data, whenEmpty) {
    setText(this.empty, whenEmpty);
    this.empty.hidden = data !== null;
    const shown = JSON.stringify(data);
    if (shown === this.#shown) return;
    [this.data, this.#shown] = [data, shown];
    this.#render();
  }

  #render() {
    const { clientWidth: width, clientHeight: height } = this.area;
    const drawn = this.data && width > 120 && height > 80 ? this.draw(width, height) : {};
    this.#stops = drawn.stops ?? [];
    this.canvas.replaceChildren(...(drawn.shapes ?? []), this.crosshair);
    this.#point(this.#cursor);
  }

  #follow({ clientX }) {
    const x = clientX - this.area.getBoundingClientRect().left;
    const distances = this.#stops.map((stop) => Math.abs(stop - x));
    this.#point(distances.indexOf(Math.min(...distances)));
  }

  #step(event) {
    const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!by) return;
    event.preventDefault();
    const last = this.#stops.length - 1;
    const next = this.#cursor === null ? (by > 0 ? 0 : last) : this.#cursor + by;
    this.#point(Math.max(0, Math.min(last, next)));
  }

  #point(index) {
    const x = this.#stops[index];
    this.#cursor = x === undefined ? null : index;
    this.crosshair.setAttribute("visibility", x === undefined ? "hidden" : "visible");
    for (const end of ["x1", "x2"]) this.crosshair.setAttribute(end, x ?? 0);
    const entries = this.#stops.length ? this.legend(this.#cursor) : [];
    const make = () => el("li", {}, el("span"), el("b"));
    setChildren(this.keys, entries, make, (item, [kind, name, value]) => {
      item.className = kind;
      setText(item.firstChild, name);
      setText(item.lastChild, value);
    });
  }
}
