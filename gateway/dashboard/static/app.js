// The dashboard: wires the panels together and keeps them up to date.

import { poll, refresh } from "./api.js";
import { Clock } from "./clock.js";
import { SymbolDetail } from "./detail.js";
import { byId } from "./dom.js";
import { Sessions } from "./sessions.js";
import { SymbolList } from "./symbols.js";
import { Ticket } from "./ticket.js";
import { WholeVenue } from "./venue.js";

// The chosen symbol lives in the address, so that it can be bookmarked and survives a reload.
const chosen = () => new URLSearchParams(location.hash.slice(1)).get("symbol")?.toUpperCase() ?? "";

function choose(symbol) {
  history.replaceState(
    null,
    "",
    symbol ? `#${new URLSearchParams({ symbol })}` : location.pathname,
  );
  list.mark(symbol);
  ticket.setSymbol(symbol);
  detail.choose(symbol);
  refresh();
}

const clock = new Clock();
const list = new SymbolList(choose);
const detail = new SymbolDetail((windows) => clock.setWindows(windows));
const ticket = new Ticket(choose);
const panels = [clock, list, detail, ticket, new Sessions(), new WholeVenue()];

addEventListener("hashchange", () => choose(chosen()));
addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target.matches("input, select")) return;
  event.preventDefault();
  byId("search").select();
});

choose(chosen());
poll(() => Promise.all(panels.map((panel) => panel.update())));
