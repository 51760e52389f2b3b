// The one way in which the console makes elements. A string is always a text node, never markup.

/** `h("td.number", {colspan: 2}, "text", node, [more])`. The attributes can be left out. */
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes.filter(Boolean));
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(element.style, value);
    else if (value === true) element.setAttribute(name, "");
    else if (value !== false && value != null) element.setAttribute(name, value);
  }
  return fill(element, rest);
}

/** Replaces an element's children. Null, false and empty ones are left out. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((each) => each || each === 0));
  return element;
}

export function joined(items, separator = " · ") {
  return items.filter(Boolean).flatMap((each, index) => (index ? [separator, each] : [each]));
}

export function distinct(items) {
  return [...new Set(items)];
}
