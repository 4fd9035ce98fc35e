"use strict";
// What the other scripts share: the data, and ways to build elements and show figures.

const SVG = "http://www.w3.org/2000/svg";
const byId = (id) => document.getElementById(id);
const DATA = JSON.parse(byId("data").textContent);

// Names only ever go in as text nodes or attribute values, never as markup.
function make(tag, attributes = {}, ...children) {
  const node = tag.startsWith("svg:") ? document.createElementNS(SVG, tag.slice(4)) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value !== null && value !== false) node.setAttribute(name, value);
  }
  node.append(...children);
  return node;
}

const fixed = (value, digits) => value?.toFixed(digits).replace("-", "−") ?? "–";
const decibels = (value, unit = "") => (value === null ? "eye closed" : fixed(value, 3) + unit);
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const verdictOf = (ok) => make("span", { class: ok ? "pass" : "fail" }, ok ? "passes" : "fails");

// A column is {title, show(item)}, and may have a `class`.
function tableRow(columns, item) {
  return make("tr", {}, ...columns.map((column) => make("td", { class: column.class ?? null, "data-title": column.title }, column.show(item))));
}

// On a phone, a table of class "stacks" shows each row as a list of its own.
function table(columns, items, className = null) {
  const head = columns.map((column) => make("th", { scope: "col", class: column.class ?? null }, column.title));
  const body = make("tbody");
  for (const item of items) body.append(tableRow(columns, item));
  return make("div", { class: "scroll", tabindex: 0 }, make("table", { class: className }, make("thead", {}, make("tr", {}, ...head)), body));
}
