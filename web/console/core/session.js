// The session. Its access token lives in this module, and its refresh token in a cookie that no script can read.

import { ApiError, post, ROOT } from "./http.js";

/** @type {string | undefined} */
let accessToken;

/** @type {Promise<void> | undefined} */
let renewal;

/** @type {Promise<boolean> | undefined} */
let resumption;

/** @type {() => Promise<void>} */
let askToSignIn = () => Promise.reject(new Error("the console has not started"));

/** Tells the other tabs of a sign-out, so that none goes on showing records. An invitation's page shows none, and stays. */
const signOuts = new BroadcastChannel(`sign-out ${ROOT.pathname}`);
signOuts.addEventListener("message", () => accessToken && restart(location.href));

/** Says `sign-in` when the same user has signed in in another tab, and `token` when there is a new access token. */
export const sessionEvents = new EventTarget();

/** Tells the other tabs whose session the cookie now holds. */
const signIns = new BroadcastChannel(`sign-in ${ROOT.pathname}`);
signIns.addEventListener("message", ({ data: userId }) => {
  if (accessToken && userId !== currentUserId()) restart(location.href);
  else sessionEvents.dispatchEvent(new Event("sign-in"));
});

let isRestarting = false;

export function currentToken() {
  return accessToken;
}

/** The signed-in user's id, which needs no node. */
export function currentUserId() {
  return userOf(accessToken ?? "");
}

/** Whether the page is being left on purpose, so that nothing should ask about unsaved changes. */
export function isLeaving() {
  return isRestarting;
}

/** @param {() => Promise<void>} ask Resolves once the user has signed in again. */
export function whenSessionEnds(ask) {
  askToSignIn = ask;
}

/**
 * Gets an access token for the cookie, or else for the refresh token of a new sign-in.
 *
 * @param {string} [refreshToken]
 * @returns {Promise<boolean>} Whether there is a session.
 */
export async function resume(refreshToken) {
  // The answer carries the next cookie, so it must arrive even if the page is reloaded meanwhile.
  const answer = await inTurn(() => post("session/renew", { refreshToken }, { keepalive: true }));
  const fault = answer.errors?.[0];
  if (fault && answer.status !== 401) throw new ApiError(fault);
  if (!answer.accessToken) return false;
  if (refreshToken) signIns.postMessage(userOf(answer.accessToken));

  // One user's page and forms must never go on under another's name.
  if (accessToken && userOf(accessToken) !== userOf(answer.accessToken)) await restart(location.href);
  accessToken = answer.accessToken;
  sessionEvents.dispatchEvent(new Event("token"));
  return true;
}

/** @param {string} refreshToken From a new sign-in. */
export async function startSession(refreshToken) {
  if (!(await resume(refreshToken))) throw new Error("The session ended at once. Try again.");
}

/**
 * Replaces a token that the server has refused. Requests that are refused together share one renewal.
 *
 * @param {string | undefined} refused
 */
export async function replaceToken(refused) {
  if (refused !== accessToken) return;
  renewal ??= renewOrAsk().finally(() => (renewal = undefined));
  await renewal;
}

/** Renews the token without asking the user anything, and says whether there is a session. Callers share one request. */
export function renewOnce() {
  resumption ??= resume().finally(() => (resumption = undefined));
  return resumption;
}

export async function signOut() {
  const answer = await inTurn(() => post("session/end", {}));
  const fault = answer.errors?.[0];
  if (fault) throw new ApiError(fault);
  signOuts.postMessage(null);
  await restart(ROOT.href);
}

async function renewOrAsk() {
  if (!(await renewOnce())) await askToSignIn();
}

/**
 * Tabs share the cookie, and a refresh token works once, so they take turns.
 * Plain HTTP has no locks. There the server's few seconds of grace must do.
 *
 * @template T
 * @param {() => Promise<T>} work
 * @returns {Promise<T>}
 */
async function inTurn(work) {
  return navigator.locks ? await navigator.locks.request(`session ${ROOT.pathname}`, work) : work();
}

/**
 * Loads the page anew, which forgets all that it knew.
 *
 * @param {string} address
 * @returns {Promise<never>}
 */
function restart(address) {
  isRestarting = true;
  history.replaceState(null, "", address);
  location.reload();
  return new Promise(() => {});
}

/**
 * @param {string} token
 * @returns {{ sub: string, exp: number }}
 */
export function claimsOf(token) {
  const [, claims = ""] = token.split(".");
  return JSON.parse(atob(claims.replaceAll("-", "+").replaceAll("_", "/")));
}

/** @param {string} token */
function userOf(token) {
  return claimsOf(token).sub;
}
