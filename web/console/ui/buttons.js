// Buttons, links that look like them, and a menu of further actions.

import { h, newId } from "../core/dom.js";
import { icon } from "./icons.js";
import { keepPlaced } from "./popover.js";
import { toastError } from "./toast.js";

/** @import { Content } from "../core/dom.js" */
/** @import { IconName } from "./icons.js" */

/**
 * @typedef {object} Action
 * @property {string} label
 * @property {IconName} [icon]
 * @property {string} [href] Makes it a link.
 * @property {() => unknown} [run] If it fails, a toast says why. A second click meanwhile does nothing.
 * @property {"primary" | "danger" | "quiet"} [kind]
 * @property {boolean} [small]
 * @property {boolean} [iconOnly] The label is then its tooltip, and what a screen reader says.
 * @property {string} [name] What a screen reader says, where the label alone is not enough.
 * @property {string} [key] A key that presses it from anywhere on the screen.
 */

/** @param {Action} action */
export function button(action) {
  const element = action.href ? h("a.button", { href: action.href }) : h("button.button", { type: "button" });
  if (action.icon) element.append(icon(action.icon));
  if (action.kind) element.classList.add(action.kind);
  if (action.small) element.classList.add("small");
  if (action.iconOnly) {
    element.classList.add("icon-only");
    element.title = action.label;
    element.ariaLabel = action.label;
  } else {
    element.append(h("span", action.label));
  }
  if (action.name) element.ariaLabel = action.name;
  if (action.key) {
    element.setAttribute("aria-keyshortcuts", action.key);
    element.append(keyHint(action.key.toUpperCase()));
  }
  const { run } = action;
  if (run) element.addEventListener("click", () => runOnce(element, run));
  return element;
}

/**
 * Shows a key without making it part of its button's name.
 *
 * @param {string} key
 */
export function keyHint(key) {
  return h("kbd", { "aria-hidden": "true", "data-key": key });
}

/**
 * @param {HTMLElement} element
 * @param {() => unknown} run
 */
async function runOnce(element, run) {
  if (element.classList.contains("busy")) return;
  element.classList.add("busy");
  try {
    await run();
  } catch (error) {
    toastError(error);
  } finally {
    element.classList.remove("busy");
  }
}

/**
 * A "…" button with those of the actions that are not `false`. With none, there is no button.
 *
 * @param {(Action | false | null | undefined)[]} actions
 * @param {string} [label]
 */
export function moreMenu(actions, label = "More actions") {
  const items = actions.filter((action) => !!action).map(button);
  return items.length > 0 && menu(button({ label, icon: "more", iconOnly: true }), items);
}

/**
 * @param {HTMLElement} trigger
 * @param {Content} items
 */
export function menu(trigger, items) {
  const panel = h("div.menu", { id: newId(), popover: "auto" }, items);
  trigger.setAttribute("popovertarget", panel.id);
  keepPlaced(panel, () => placeBeside(panel, trigger));
  panel.addEventListener("click", () => panel.hidePopover(), { capture: true });
  return h("div.menu-holder", trigger, panel);
}

/**
 * The panel opens toward the middle of the window, where there is room.
 *
 * @param {HTMLElement} panel
 * @param {HTMLElement} trigger
 */
function placeBeside(panel, trigger) {
  const box = trigger.getBoundingClientRect();
  const { clientWidth, clientHeight } = document.documentElement;
  const opensUp = box.top > clientHeight * 0.6;
  const opensLeft = box.left > clientWidth / 2;
  panel.style.top = opensUp ? "auto" : `${box.bottom + 6}px`;
  panel.style.bottom = opensUp ? `${clientHeight - box.top + 6}px` : "auto";
  panel.style.left = opensLeft ? "auto" : `${box.left}px`;
  panel.style.right = opensLeft ? `${clientWidth - box.right}px` : "auto";
}
