// Requests that nobody asked for. They go out only while someone is at the tab, and never open a dialog.

import { bodyOf, dataOf, gql, need } from "../core/api.js";
import { ApiError, post, serverNow } from "../core/http.js";
import { claimsOf, currentToken, isLeaving, renewOnce, sessionEvents } from "../core/session.js";
import { isViewerCurrent, loadViewer } from "../core/viewer.js";
import { isAttended, presenceEvents } from "./presence.js";

const NODES_NOW = gql(`query NodesNow($companyId: ID) { myPermissions inCompany: myPermissions(companyId: $companyId) }`);

/** The server's clock is known only to a few seconds. */
const CLOCK_SLACK_MS = 4000;

/** The last token that the server refused. @type {{ token: string, canRenew: boolean } | undefined} */
let refused;

// A token that is renewed within the second of the last one can be the very same text.
sessionEvents.addEventListener("token", () => (refused = undefined));

export function mayAsk() {
  const hasSessionEnded = refused?.token === currentToken() && !refused?.canRenew;
  return isAttended() && !hasSessionEnded && !isLeaving();
}

/** @param {() => void} listener Called whenever `mayAsk` may have become true. */
export function whenAskingMayResume(listener) {
  presenceEvents.addEventListener("presence", listener);
  sessionEvents.addEventListener("token", listener);
}

/**
 * A token that is refused before its time belongs to a session that has ended, which is not worth renewing.
 *
 * @param {string} token
 */
export function noteRefusedToken(token) {
  if (token !== currentToken() || token === refused?.token) return;
  refused = { token, canRenew: claimsOf(token).exp * 1000 - CLOCK_SLACK_MS < serverNow() };
}

/** The session's token, renewed if it has expired. Throws if no request may be sent now. */
export async function usableToken() {
  const last = refused;
  if (mayAsk() && last && last.token === currentToken()) last.canRenew = await renewOnce();
  const token = currentToken();
  if (!token || !mayAsk()) throw postponed();
  return token;
}

/**
 * As `query`, but it throws where that would ask the user for something.
 *
 * @type {import("../core/api.js").Ask}
 */
export async function queryInBackground(operation, variables) {
  const token = await usableToken();
  const answer = await post("../graphql", bodyOf(operation, variables), { token });
  if (answer.status !== 401) return dataOf(answer);
  noteRefusedToken(token);
  throw postponed();
}

/**
 * Access can be taken away while a screen is open, and asking for what was lost would be a refusal in the audit log.
 * This also brings `can` up to date.
 *
 * @param {string[]} nodes
 * @param {string} [companyId] Without it, any one company counts.
 */
export async function stillHolds(nodes, companyId) {
  const data = await queryInBackground(NODES_NOW, { companyId });
  if (!isViewerCurrent(need(data, "myPermissions"))) await loadViewer(queryInBackground);
  return nodes.every((node) => data.inCompany?.includes(node));
}

/** Says that the work is to be tried again later. */
export function postponed() {
  return new ApiError({ message: "This has to wait.", extensions: { code: "POSTPONED" } });
}

/** @param {unknown} error */
export function isTemporary(error) {
  return error instanceof ApiError && ["POSTPONED", "OFFLINE", "UNAVAILABLE", "RATE_LIMITED"].includes(error.code);
}
