// Building and updating elements. Strings only ever become text nodes, never markup.

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

export function el(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

export function byId(id) {
  return document.getElementById(id);
}

/** Leaves an unchanged node alone, so that text the user has selected survives a poll. */
export function setText(node, text) {
  if (node.textContent !== String(text)) node.textContent = text;
}

/** Gives `parent` one child for each item, reusing those it has. */
export function setChildren(parent, items, make, update) {
  while (parent.children.length > items.length) parent.lastElementChild.remove();
  while (parent.children.length < items.length) parent.append(make());
  items.forEach((item, index) => update(parent.children[index], item));
}

/** Fills a <dl> from [label, value, class] triples. */
export function setFigures(list, figures) {
  const make = () => el("div", {}, el("dt"), el("dd"));
  setChildren(list, figures, make, (node, [label, value, tone = ""]) => {
    setText(node.firstChild, label);
    setText(node.lastChild, value);
    node.lastChild.className = tone;
  });
}

/** Makes a group of buttons choose one of their values. Returns a function that marks one. */
export function choice(group, onChoose) {
  const buttons = [...group.querySelectorAll("button")];
  const mark = (value) => {
    for (const button of buttons) button.setAttribute("aria-pressed", button.value === value);
  };
  for (const button of buttons) {
    button.addEventListener("click", () => {
      mark(button.value);
      onChoose(button.value);
    });
  }
  return mark;
}
