// The parts that a screen is laid out from.

import { h, newId } from "../core/dom.js";
import { icon } from "./icons.js";

/** @import { Content } from "../core/dom.js" */
/** @import { IconName } from "./icons.js" */

/** @typedef {{ label: string, href?: string | false }} Crumb */

/**
 * A whole screen. Its title also becomes the tab's, unless `tabTitle` gives another.
 *
 * @param {object} head
 * @param {string} head.title
 * @param {string} [head.tabTitle] For a record: the browser's history keeps the tab's title, so it gets no name.
 * @param {(Crumb | false | null | undefined)[]} [head.crumbs] The screens above this one.
 * @param {Content} [head.picture] An `avatar` or a `tile`.
 * @param {Content} [head.badges]
 * @param {Content} [head.subtitle]
 * @param {Content} [head.actions]
 * @param {boolean} [head.narrow] For a form.
 * @param {Content[]} content
 */
export function page({ title, tabTitle, crumbs = [], picture, badges, subtitle, actions, narrow }, ...content) {
  const steps = crumbs.filter((crumb) => !!crumb).map(crumbLink);
  const heading = h("div.page-title", h("h1", { tabindex: -1 }, title), badges);
  return h(
    "div.page",
    { class: narrow && "narrow", "data-title": tabTitle ?? title },
    h(
      "header.page-head",
      steps.length > 0 && h("nav.crumbs", { "aria-label": "Breadcrumbs" }, steps),
      h("div.page-name", picture, h("div", heading, subtitle && h("p.subtitle", subtitle))),
      h("div.actions", actions),
    ),
    ...content,
  );
}

/** @param {Crumb} crumb */
function crumbLink({ label, href }) {
  return href ? h("a", { href }, label) : h("span", label);
}

/**
 * A box, with or without a heading. Tables and `facts` run to its edges. Put anything else in `div.card-body`.
 *
 * @param {{ title?: string, note?: Content, actions?: Content }} head
 * @param {Content[]} content
 */
export function card({ title, note, actions }, ...content) {
  if (!title) return h("div.card", ...content);
  const id = newId();
  const head = h("div.card-head", h("h2", { id }, title), note && h("span.muted", note), h("div.actions", actions));
  return h("section.card", { "aria-labelledby": id }, head, ...content);
}

/**
 * Tabs that are links, so that each has an address.
 *
 * @param {string} label
 * @param {({ label: string, href: string, current: boolean, count?: number | null } | false)[]} items
 */
export function tabs(label, items) {
  const links = items
    .filter((item) => !!item)
    .map((item) => {
      const count = typeof item.count === "number" && h("span.count", item.count.toLocaleString());
      return h("a", { href: item.href, "aria-current": item.current && "page" }, item.label, count);
    });
  return h("nav.tabs", { "aria-label": label }, links);
}

/**
 * Labels with their values. A row without a value is left out.
 *
 * @param {([label: string, value: Content] | false)[]} rows
 */
export function facts(rows) {
  const filled = rows.filter((row) => !!row).filter(([, value]) => value || value === 0);
  return h("dl.facts", filled.map(([label, value]) => h("div", h("dt", label), h("dd", value))));
}

/**
 * @param {Content} text
 * @param {"good" | "warning" | "danger" | "accent"} [tone]
 */
export function badge(text, tone) {
  return h("span.badge", { class: tone }, text);
}

/**
 * A coloured box that explains the state of a record or a form.
 *
 * @param {"info" | "warning" | "danger"} tone
 * @param {Content[]} content
 */
export function notice(tone, ...content) {
  return h("div.notice", { class: tone }, icon(tone === "info" ? "info" : "warning"), h("div", ...content));
}

/**
 * The initials of a person or a company, in a colour that the name picks.
 *
 * @param {string} name
 */
export function avatar(name) {
  const words = name.match(/[\p{L}\p{N}]+/gu) ?? [];
  const initials = words.slice(0, 2).map((word) => [...word][0]);
  const element = h("span.avatar", { "aria-hidden": "true", "data-initials": initials.join("").toUpperCase() });
  const hue = [...name].reduce((sum, letter) => (sum * 31 + letter.charCodeAt(0)) % 360, 0);
  element.style.setProperty("--hue", String(hue));
  return element;
}

/**
 * An icon on a tile, to stand before a record's name.
 *
 * @param {IconName} name
 */
export function tile(name) {
  return h("span.tile", icon(name));
}
