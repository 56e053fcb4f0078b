// The market clock, the windows around it, and the controls that move it.

import { act, get } from "./api.js";
import { byId, choice, el, setChildren, setFigures, setText } from "./dom.js";
import { clockTime, shortTime, toSeconds } from "./format.js";

const WINDOWS_SHOWN = 4;
const DAY_END = "24:00:00";

export class Clock {
  #windows = [];
  #reading = null;

  constructor() {
    this.markSpeed = choice(byId("speeds"), (speed) => act("clock", { speed: Number(speed) }));
    byId("jump").addEventListener("submit", (event) => {
      event.preventDefault();
      act("clock", { to: event.target.elements.to.value.trim() });
    });
    byId("skip").addEventListener("click", () => {
      const to = this.current?.end;
      if (to) act(...(to === DAY_END ? ["next-day"] : ["clock", { to }]));
    });
    setInterval(() => document.body.classList.contains("stale") || this.#draw(), 200);
  }

  async update() {
    const { date, time, speed, rules, half_day: halfDay } = await get("clock");
    this.#reading = { seconds: toSeconds(time), speed, at: performance.now() };
    setText(byId("about"), `${date}${halfDay ? " (half day)" : ""} · ${rules}`);
    setText(byId("pace"), speed ? `running at ${speed}×` : "paused");
    byId("pace").className = speed ? "" : "warn";
    this.markSpeed(String(speed));
    this.#draw();
  }

  setWindows(windows) {
    this.#windows = windows.map((each) => ({
      ...each,
      from: toSeconds(each.start),
      to: toSeconds(each.end),
    }));
    this.#draw();
  }

  /** Between polls the clock runs on here, at the venue's speed. */
  #draw() {
    if (!this.#reading || !this.#windows.length) return;
    const { seconds, speed, at } = this.#reading;
    const now = Math.min(seconds + ((performance.now() - at) / 1000) * speed, 86_399.999);
    const index = this.#windows.findIndex(({ to }) => now < to);
    const current = (this.current = this.#windows[index]);
    setText(byId("time"), clockTime(now));
    setText(byId("skip"), current.end === DAY_END ? "Next day" : "Next cut-off");
    setFigures(byId("now"), [
      ["Window", current.name],
      [
        `${current.ended_by} in`,
        clockTime(Math.ceil(current.to - now)).replace(/^00:/, ""),
        "cross",
      ],
    ]);

    const first = Math.max(0, Math.min(index - 1, this.#windows.length - WINDOWS_SHOWN));
    const make = () => el("li", {}, el("time"), el("b"), el("span"));
    setChildren(
      byId("windows"),
      this.#windows.slice(first, first + WINDOWS_SHOWN),
      make,
      (item, each) => {
        const texts = [shortTime(each.from), each.name, each.allows];
        texts.forEach((text, place) => setText(item.children[place], text));
        item.ariaCurrent = each === current ? "time" : null;
        item.title = each.allows;
        item.style.setProperty(
          "--done",
          Math.max(0, Math.min(1, (now - each.from) / (each.to - each.from))),
        );
      },
    );
  }
}
