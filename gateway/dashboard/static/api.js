// Talking to the venue: requests, the API token, polling, and what to show when they fail.

import { byId, setText } from "./dom.js";

const TOKEN_KEY = "closingcross-token";
const READ_TIMEOUT_MS = 10_000;

// The rest between polls grows with the time that one took, so a busy venue is asked less often.
const REST_FACTOR = 10;
const LEAST_REST_MS = 700;
const MOST_REST_MS = 4_000;

/** The venue answered, and said no. */
class Refusal extends Error {
  constructor(status, { reason, detail }) {
    super(typeof detail === "string" ? detail : `The venue answered with status ${status}.`);
    Object.assign(this, { status, reason });
  }
}

class NoAnswer extends Error {}

function noAnswer(cause) {
  throw new NoAnswer("The venue did not answer, and may or may not have acted.", { cause });
}

async function request(path, options) {
  const token = sessionStorage.getItem(TOKEN_KEY);
  const headers = { ...options.headers, ...(token && { Authorization: `Bearer ${token}` }) };
  const response = await fetch(`api/${path}`, { ...options, headers, cache: "no-store" }).catch(
    noAnswer,
  );
  if (response.ok) return response.json().catch(noAnswer);
  throw new Refusal(response.status, await response.json().catch(() => ({})));
}

export function get(path, query = {}) {
  const signal = AbortSignal.timeout(READ_TIMEOUT_MS);
  return request(`${path}?${new URLSearchParams(query)}`, { signal });
}

export async function post(path, body = {}, method = "POST") {
  const headers = { "Content-Type": "application/json" };
  try {
    return await request(path, { method, headers, body: JSON.stringify(body) });
  } finally {
    refresh();
  }
}

export function describe(error) {
  return error.reason ? `${error.reason}: ${error.message}` : error.message;
}

function notify(text) {
  setText(byId("notice").firstChild, text);
  byId("notice").hidden = !text;
}

/** A change whose only answer worth showing is a failure. */
export function act(path, body, method) {
  notify("");
  return post(path, body, method).catch((error) => notify(describe(error)));
}

function showLink(text, tone) {
  setText(byId("link"), text);
  byId("link").className = `badge ${tone}`;
  document.body.classList.toggle("stale", text !== "Live");
}

function askForToken() {
  const dialog = byId("token-dialog");
  const form = dialog.querySelector("form");
  if (sessionStorage.getItem(TOKEN_KEY)) {
    setText(byId("token-hint"), "The venue did not accept that token.");
    byId("token-hint").className = "bad";
  }
  form.reset();
  dialog.showModal();
  form.onsubmit = (event) => {
    event.preventDefault();
    sessionStorage.setItem(TOKEN_KEY, form.elements.token.value.trim());
    dialog.close();
  };
  return new Promise((resolve) => dialog.addEventListener("close", resolve, { once: true }));
}

let wanted = false;
let wake = () => {};

/** Polls again as soon as the poll under way, if any, is done. */
export function refresh() {
  wanted = true;
  wake();
}

async function pollOnce(update) {
  try {
    await update();
    showLink("Live", "buy");
  } catch (error) {
    if (error.status === 401) {
      showLink("Locked", "warn");
      await askForToken();
      refresh();
    } else if (error instanceof NoAnswer) {
      showLink("Reconnecting", "bad");
    } else {
      showLink(`Error: ${error.message}`, "bad");
      reportError(error);
    }
  }
}

/** Calls `update` for ever, one call at a time, and never while the tab is out of sight. */
export async function poll(update) {
  document.addEventListener("visibilitychange", refresh);
  byId("notice").lastChild.addEventListener("click", () => notify(""));
  for (;;) {
    wanted = false;
    const began = performance.now();
    if (!document.hidden) await pollOnce(update);
    const rest = Math.min(
      MOST_REST_MS,
      Math.max(LEAST_REST_MS, REST_FACTOR * (performance.now() - began)),
    );
    if (wanted) continue;
    await new Promise((resolve) => {
      wake = resolve;
      setTimeout(resolve, rest);
    });
  }
}
