// Posting JSON to the server, and the one kind of error that comes of it.

/** The console's own address, which ends in `/console/` after any sub-path of a proxy. */
export const ROOT = new URL(import.meta.url.slice(0, import.meta.url.lastIndexOf("files/")));

/**
 * @typedef {object} Fault One entry of an answer's `errors`.
 * @property {string} message
 * @property {(string | number)[]} [path]
 * @property {{ code: string, field?: string, missing?: string[], requestId?: string }} extensions
 */

/** @typedef {{ status: number, data?: any, errors?: Fault[], accessToken?: string }} Answer */

export class ApiError extends Error {
  /** @param {Fault} fault */
  constructor({ message, extensions }) {
    super(message);
    /** One of the API's codes, or `OFFLINE` if no answer came. */
    this.code = extensions.code;
    /** The input at fault, such as `address.city`. */
    this.field = extensions.field;
    /** The nodes that the caller lacks. */
    this.missing = extensions.missing ?? [];
    this.requestId = extensions.requestId;
  }
}

/**
 * @param {unknown} error
 * @param {string} code
 * @returns {boolean}
 */
export function hasCode(error, code) {
  return error instanceof ApiError && error.code === code;
}

/** How far the server's clock is ahead of this computer's. */
let clockOffset = 0;

/** The time by the server's clock, which is the one that one-time codes follow. */
export function serverNow() {
  return Date.now() + clockOffset;
}

/** @param {Response} response */
function noteClock(response) {
  // The header has whole seconds, so a small difference says nothing.
  const offset = Date.parse(response.headers.get("Date") ?? "") - Date.now();
  clockOffset = Math.abs(offset) > 2500 ? offset : 0;
}

/**
 * @param {string} path Relative to the console.
 * @param {object} body
 * @param {{ token?: string, keepalive?: boolean }} [options]
 * @returns {Promise<Answer>}
 */
export async function post(path, body, { token, keepalive } = {}) {
  const headers = new Headers({ "Content-Type": "application/json", Accept: "application/json" });
  if (token) headers.set("Authorization", `Bearer ${token}`);
  try {
    const request = { method: "POST", headers, body: JSON.stringify(body), keepalive };
    const response = await fetch(new URL(path, ROOT), request);
    noteClock(response);
    if (response.status === 204) return { status: 204 };
    const json = await response.json();
    const isOurs = json.data || json.accessToken || json.errors?.[0].extensions.code;
    if (!isOurs) throw new Error("the answer is not the server's own");
    return { ...json, status: response.status };
  } catch {
    // A proxy's own error ends up here too, and must never pass for a save.
    const message = "The server could not be reached. Check your connection, and try again.";
    throw new ApiError({ message, extensions: { code: "OFFLINE" } });
  }
}
