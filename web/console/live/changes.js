// Hears of changes to companies, devices and credentials, and tells the parts of the screen that they concern.

import { gql } from "../core/api.js";
import { refresher, whenScreenIsLeft } from "./refresher.js";
import { subscribe } from "./socket.js";

/** @typedef {NonNullable<Api.ChangesSubscription["changes"]>} Change */

const CHANGES = gql(`subscription Changes { changes { kind recordType recordId companyId } }`);

/** @type {{ concerns: (change: Change) => boolean, markStale: () => void }[]} */
let watchers = [];

/** A screen starts watching once its data has come, and so may have missed a change while that was on its way. */
let hasHeardSinceLoadBegan = false;

let isSubscribed = false;

whenScreenIsLeft(() => {
  watchers = [];
  hasHeardSinceLoadBegan = false;
});

/**
 * Refreshes a part of the screen after changes that concern it, and after any gap, until the screen is left.
 *
 * @param {Element} element
 * @param {(change: Change) => boolean} concerns
 * @param {() => Promise<unknown>} refresh
 */
export function refreshOnChange(element, concerns, refresh) {
  const markStale = refresher(element, refresh);
  watchers.push({ concerns, markStale });
  if (hasHeardSinceLoadBegan) markStale();
  // One subscription serves every screen, so that there is no gap between them.
  if (!isSubscribed) subscribe(CHANGES, { variables: async () => ({}), onData: ({ changes }) => hear(changes), onOpen: hear });
  isSubscribed = true;
  return markStale;
}

/** @param {Change | null} [change] Without it, anything may have changed. */
function hear(change) {
  hasHeardSinceLoadBegan = true;
  for (const { concerns, markStale } of watchers) {
    if (!change || concerns(change)) markStale();
  }
}
