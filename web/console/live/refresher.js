// Decides when a part of the screen that is out of date gets fetched again.

import { ApiError } from "../core/http.js";
import { navigationEvents } from "../core/navigation.js";
import { isTemporary, mayAsk, whenAskingMayResume } from "./background.js";

const SHORTEST_WAIT_MS = 250;
const LONGEST_WAIT_MS = 8000;
/** A change that comes this soon after a refresh belongs to the same burst, and doubles the wait. */
const BURST_MS = 1000;

/** Those of the screen on show. @type {Set<() => void>} */
const schedulers = new Set();

whenAskingMayResume(() => schedulers.forEach((schedule) => schedule()));
whenScreenIsLeft(() => schedulers.clear());

/**
 * @param {() => void} listener Called as soon as another screen, or the same one anew, begins to load.
 * @param {AddEventListenerOptions} [options]
 */
export function whenScreenIsLeft(listener, options) {
  for (const type of ["navigate", "redraw"]) navigationEvents.addEventListener(type, listener, options);
}

/**
 * Makes the function that says "this is out of date". Many calls of it lead to few refreshes, one at a time.
 *
 * @param {Element} element What `refresh` keeps up to date.
 * @param {() => Promise<unknown>} refresh If it fails, what is on show stays.
 */
export function refresher(element, refresh) {
  let isStale = false;
  let isUnderWay = false;
  let waitMs = SHORTEST_WAIT_MS;
  let refreshedAt = 0;

  function schedule() {
    if (!isStale || isUnderWay || !mayAsk()) return;
    isUnderWay = true;
    waitMs = Date.now() - refreshedAt < BURST_MS ? Math.min(waitMs * 2, LONGEST_WAIT_MS) : SHORTEST_WAIT_MS;
    setTimeout(run, waitMs);
  }

  async function run() {
    if (!schedulers.has(schedule) || !element.isConnected) return;
    isStale = false;
    try {
      await refresh();
    } catch (error) {
      if (isTemporary(error)) isStale = true;
      else if (!(error instanceof ApiError)) reportError(error);
    }
    refreshedAt = Date.now();
    isUnderWay = false;
    schedule();
  }

  schedulers.add(schedule);
  return () => {
    isStale = true;
    schedule();
  };
}
