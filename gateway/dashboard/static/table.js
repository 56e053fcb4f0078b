// A table that is updated in place, so that polling disturbs neither focus nor scrolling.

import { el, setChildren, setText } from "./dom.js";

/**
 * A column is {title, text(row), kind?, tone?(row), sort?}: `kind` and `tone` are class names.
 * With `key` and `onSelect`, a row is chosen by click or arrow key. With `onSort`, the heading of
 * each column that has a `sort` is a button.
 */
export class Table {
  #rows = [];
  #selected = null;

  constructor(container, columns, { key, onSelect, onSort, rowTone } = {}) {
    Object.assign(this, { container, columns, key, onSelect, onSort, rowTone });
    this.head = el("tr", {}, ...columns.map((column) => this.#heading(column)));
    this.body = el("tbody");
    this.empty = el("p", { class: "empty" });
    const table = el("table", {}, el("thead", {}, this.head), this.body);
    container.prepend(table, this.empty);
    container.tabIndex = 0;
    if (!onSelect) return;
    table.role = "grid";
    this.body.addEventListener("click", ({ target }) => {
      this.#choose(target.closest("tr")?.sectionRowIndex);
    });
    container.addEventListener("keydown", (event) => this.step(event));
  }

  show(rows, whenEmpty = "") {
    this.#rows = rows;
    setText(this.empty, whenEmpty);
    this.empty.hidden = rows.length > 0;
    const make = () => el("tr", {}, ...this.columns.map(() => el("td")));
    setChildren(this.body, rows, make, (line, row) => this.#update(line, row));
  }

  /** Marks the row with this key, now or whenever it is shown. */
  mark(key) {
    this.#selected = key;
    this.show(this.#rows, this.empty.textContent);
  }

  /** Moves the selection if the event is an up or down arrow. */
  step(event) {
    const by = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!by) return;
    event.preventDefault();
    const at = this.#rows.findIndex((row) => this.key(row) === this.#selected);
    this.#choose(Math.max(0, at + by));
  }

  #choose(index) {
    const row = this.#rows[index];
    if (!row) return;
    this.mark(this.key(row));
    this.body.children[index].scrollIntoView({ block: "nearest" });
    this.onSelect(row);
  }

  #heading({ title, kind = "", sort }) {
    const cell = el("th", { class: kind, scope: "col" });
    if (!sort) {
      cell.append(title);
      return cell;
    }
    const button = cell.appendChild(el("button", { type: "button" }, title));
    button.addEventListener("click", () => {
      for (const other of this.head.children) other.ariaSort = null;
      cell.ariaSort = kind.includes("number") ? "descending" : "ascending";
      this.onSort(sort);
    });
    return cell;
  }

  #update(line, row) {
    if (this.onSelect) line.ariaSelected = this.key(row) === this.#selected;
    line.className = this.rowTone?.(row) ?? "";
    this.columns.forEach(({ text, kind = "", tone }, index) => {
      const cell = line.children[index];
      setText(cell, text(row));
      cell.className = `${kind} ${tone?.(row) ?? ""}`;
      if (kind.includes("clip")) cell.title = cell.textContent;
    });
  }
}
