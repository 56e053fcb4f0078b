// A note that follows one order: where it stands and why, with a button to cancel it.

import { act, get, refresh } from "./api.js";
import { el, setText } from "./dom.js";

export class OrderNote {
  #order = null;

  constructor(container) {
    this.container = container;
    this.text = el("span");
    this.cancel = el(
      "button",
      { type: "button", title: "Cancel as the operator, whatever the window" },
      "Cancel",
    );
    this.cancel.addEventListener("click", () => act(`orders/${this.#order.order_id}/cancel`));
    container.append(this.text, this.cancel);
  }

  follow(order) {
    this.#order = order;
    this.cancel.hidden = true; // until the text is about this order
    refresh();
  }

  /** Shows a sentence that is about no order. */
  fail(text) {
    this.#order = null;
    this.#show(text, "bad", false);
  }

  clear() {
    this.fail("");
  }

  async update() {
    const followed = this.#order;
    if (!followed) return;
    const order = await get(`orders/${followed.order_id}`).catch((error) => {
      if (error.status !== 404) throw error;
    });
    if (followed !== this.#order) return;
    // After a reset, its number may have gone to another order.
    if (order?.participant !== followed.participant || order.symbol !== followed.symbol)
      this.clear();
    else this.#show(order.explanation, "", order.leaves > 0);
  }

  #show(text, tone, isLive) {
    const isNews = this.container.hidden || tone !== this.text.className;
    setText(this.text, text);
    this.text.className = tone;
    this.cancel.hidden = !isLive;
    this.container.hidden = !text;
    if (isNews) this.container.scrollIntoView({ block: "nearest" });
  }
}
