// What holds for the whole venue: its banners, the controls that its rules offer, and the breaker.

import { act, get } from "./api.js";
import { byId, setText } from "./dom.js";

function drillText({ name, proves, waiting_for: wanted, finished }) {
  const state = finished ? "Finished." : wanted ? `Waiting for ${wanted}.` : "";
  return `Drill ${name}. ${proves} ${state}`;
}

function showBanner(id, text) {
  setText(byId(id), text || "");
  byId(id).hidden = !text;
}

export class WholeVenue {
  constructor() {
    byId("breaker").addEventListener("submit", (event) => {
      event.preventDefault();
      act("circuit-breaker", { level: Number(event.target.elements.level.value) });
    });
  }

  async update() {
    const { era, drill, offers } = await get("dashboard/venue");
    showBanner("era", era && `${era[0].toUpperCase()}${era.slice(1)}.`);
    showBanner("drill", drill && drillText(drill));
    for (const control of document.querySelectorAll("[data-needs]"))
      control.hidden = !offers[control.dataset.needs];
    for (const control of document.querySelectorAll("#speeds button, #jump > *, #skip"))
      control.disabled = Boolean(drill);
  }
}
