// Draws the screen that the address names, and follows links and Back without loading the page anew.

import { fill, fromTemplate, h } from "../core/dom.js";
import { ApiError, hasCode, ROOT } from "../core/http.js";
import { historyPosition, href, navigate, navigationEvents, redraw } from "../core/navigation.js";
import { isLeaving } from "../core/session.js";
import { loadViewer } from "../core/viewer.js";
import { button } from "../ui/buttons.js";
import { confirmDanger } from "../ui/dialog.js";
import { hasUnsavedChanges } from "../ui/form.js";
import { card, page } from "../ui/page.js";
import { emptyState, failedState } from "../ui/states.js";
import { findRoute } from "./routes.js";

/** A screen that comes sooner than this replaces the last one directly, without a flash between them. */
const SKELETON_DELAY_MS = 200;

export const outlet = h("main", { id: "main", tabindex: -1 });

/** The place in the history of the screen on show. */
let shownPosition = historyPosition();
let drawing = Promise.resolve();
let latest = 0;

export function startOutlet() {
  history.scrollRestoration = "manual";
  navigationEvents.addEventListener("navigate", () => (drawing = draw({ isNew: true })));
  navigationEvents.addEventListener("redraw", () => (drawing = draw({ isNew: false })));
  document.addEventListener("click", followLink);
  addEventListener("popstate", followHistory);
  addEventListener("beforeunload", (event) => {
    if (hasUnsavedChanges() && !isLeaving()) event.preventDefault();
  });
  drawing = draw({ isNew: true });
}

/**
 * Presses the screen's button for a key. A quick hand presses it before the screen has come.
 * It is then meant for that screen, and never for the last one.
 *
 * @param {string} key
 */
export async function pressShortcut(key) {
  const awaited = drawing;
  await awaited;
  if (awaited !== drawing) return;
  const target = outlet.querySelector(`[aria-keyshortcuts="${CSS.escape(key.toLowerCase())}"]`);
  if (target instanceof HTMLElement) target.click();
}

export function currentRoute() {
  return findRoute(location.pathname.slice(ROOT.pathname.length));
}

/**
 * Goes to a screen, after asking if that would lose what was typed.
 *
 * @param {string} address
 */
export async function leaveFor(address) {
  if (hasUnsavedChanges() && !(await confirmDiscard())) return;
  navigate(address, { replace: address === location.pathname + location.search });
}

/** @param {{ isNew: boolean }} options */
async function draw({ isNew }) {
  const turn = ++latest;
  shownPosition = historyPosition();
  outlet.ariaBusy = "true";
  outlet.inert = true;
  if (isNew) closeDialogs();
  const timer = setTimeout(() => isNew && turn === latest && fill(outlet, fromTemplate("skeleton")), SKELETON_DELAY_MS);
  const screen = await loadScreen().catch(failedScreen);
  clearTimeout(timer);
  if (turn !== latest) return;

  fill(outlet, screen);
  outlet.inert = false;
  outlet.ariaBusy = null;
  document.title = `${screen.dataset.title} · ttscm`;
  if (isNew) scrollTo(0, history.state?.scroll ?? 0);
  // Moving the focus makes a screen reader say where the user now is.
  const start = screen.querySelector("[autofocus]") ?? screen.querySelector("h1");
  if (start instanceof HTMLElement) start.focus({ preventScroll: true });
}

async function loadScreen() {
  const route = currentRoute();
  if (!route) return notFoundScreen("The console has no screen at this address.");
  const parameters = new URLSearchParams(location.search);
  const file = await route.load().catch(() => undefined);
  if (file) return file.default({ id: route.id, parameters });
  // A browser does not try a failed import again until the page is loaded anew.
  const error = new Error("The screen's files did not arrive. Check your connection, and try again.");
  return page({ title: "Something went wrong" }, card({}, failedState(error, () => location.reload())));
}

/** @param {unknown} error */
function failedScreen(error) {
  if (!(error instanceof ApiError)) reportError(error);
  else if (error.code === "NOT_FOUND") return notFoundScreen(error.message);
  const isRefused = hasCode(error, "FORBIDDEN");
  // The user's access may just have changed, and the menu should follow.
  if (isRefused) loadViewer().catch(() => {});
  return page({ title: isRefused ? "No access" : "Something went wrong" }, card({}, failedState(error, redraw)));
}

/** @param {string} text */
function notFoundScreen(text) {
  const action = button({ label: "Go home", href: href("") });
  return page({ title: "Not found" }, card({}, emptyState({ icon: "search", title: "There is nothing here", text, action })));
}

function closeDialogs() {
  for (const dialog of document.querySelectorAll("dialog")) {
    if (dialog.getAttribute("closedby") !== "none") dialog.close();
  }
}

/** @param {MouseEvent} event */
function followLink(event) {
  const link = event.target instanceof Element ? event.target.closest("a") : null;
  const wantsAnotherTab = event.ctrlKey || event.metaKey || event.shiftKey || event.altKey;
  if (!link || link.target || wantsAnotherTab || event.defaultPrevented || !link.href.startsWith(ROOT.href)) return;
  event.preventDefault();
  leaveFor(link.pathname + link.search);
}

async function followHistory() {
  const steps = historyPosition() - shownPosition;
  if (steps === 0) return;
  if (!hasUnsavedChanges() || (await confirmDiscard())) navigationEvents.dispatchEvent(new Event("navigate"));
  else history.go(shownPosition - historyPosition());
}

function confirmDiscard() {
  const text = "What you typed here has not been saved.";
  return confirmDanger({ title: "Discard your changes?", text, action: "Discard", cancelLabel: "Keep editing" });
}
