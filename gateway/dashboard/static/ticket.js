// The order ticket. It offers only the fields that the chosen type uses; the venue judges the rest.

import { describe, post } from "./api.js";
import { byId, choice, setText } from "./dom.js";
import { sideTone, words } from "./format.js";
import { OrderNote } from "./order.js";

const UNPRICED = ["moc", "moo", "market"];
const CROSS_ONLY = ["moc", "loc", "io", "moo", "loo", "oio", "etc"];
const PEGS = ["primary_peg", "market_peg", "midpoint_peg", "midpoint_peg_post_only"];
const LIMIT_OPTIONAL = [...PEGS, "etc"];

export class Ticket {
  #side = "buy";
  #sending = false;

  constructor(onSent) {
    const form = byId("order-form");
    this.onSent = onSent;
    this.fields = form.elements;
    this.note = new OrderNote(byId("sent-order"));
    choice(byId("sides"), (side) => {
      this.#side = side;
      this.#adapt();
    });
    form.addEventListener("input", () => this.#adapt());
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      if (!this.#sending) this.#send();
    });
  }

  /** A limit typed for one symbol is never carried over to another. */
  setSymbol(symbol) {
    if (symbol !== this.#symbol()) this.fields.price.value = "";
    this.fields.symbol.value = symbol;
    this.#adapt();
  }

  update() {
    this.#adapt();
    return this.note.update();
  }

  #symbol() {
    return this.fields.symbol.value.trim().toUpperCase();
  }

  #adapt() {
    const {
      type,
      quantity,
      price,
      time_in_force: timeInForce,
      expire_time: expiry,
      cross,
      refuse_reprice: refuse,
      leaves_etc: leavesEtc,
    } = this.fields;
    const offer = (field, isUsed) => {
      field.disabled = field.closest("label").hidden = !isUsed;
    };
    const continuous = !CROSS_ONLY.includes(type.value);
    offer(timeInForce, continuous && type.value !== "retail"); // which is always IOC
    offer(expiry, !timeInForce.disabled && timeInForce.value === "shex");
    offer(cross, continuous);
    offer(refuse, ["loc", "loo"].includes(type.value) || (continuous && cross.checked));
    offer(leavesEtc, type.value === "loc" && !type.querySelector("[value=etc]").hidden);
    price.disabled = UNPRICED.includes(type.value);
    price.required = !LIMIT_OPTIONAL.includes(type.value);
    const limit = price.value && !price.disabled ? ` at ${price.value}` : "";
    setText(
      byId("send"),
      `${words(this.#side)} ${quantity.value} ${this.#symbol()}${continuous ? "" : ` ${words(type.value)}`}${limit}`,
    );
    byId("order-form").className = sideTone(this.#side) === "buy" ? "buying" : "selling";
  }

  async #send() {
    const entered = Object.fromEntries(new FormData(byId("order-form")));
    this.#sending = true;
    try {
      const order = await post("orders", {
        symbol: this.#symbol(),
        side: this.#side,
        type: entered.type,
        quantity: Number(entered.quantity.replaceAll(",", "")),
        price: entered.price || undefined,
        time_in_force: entered.time_in_force,
        expire_time: entered.expire_time,
        cross: entered.cross && "C",
        refuse_reprice: entered.refuse_reprice && true,
        joins_etc: entered.leaves_etc && false,
      });
      this.note.follow(order);
      this.onSent(order.symbol);
    } catch (error) {
      this.note.fail(describe(error));
    } finally {
      this.#sending = false;
    }
  }
}
