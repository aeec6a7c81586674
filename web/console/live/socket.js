// The tab's one WebSocket, which speaks `graphql-transport-ws`. It comes back by itself, and never shows an error.
// Signing out and a change of user load the page anew, which closes it.

import { bodyOf } from "../core/api.js";
import { ApiError, ROOT } from "../core/http.js";
import { isTemporary, mayAsk, noteRefusedToken, usableToken, whenAskingMayResume } from "./background.js";

/**
 * @template Data, Variables
 * @typedef {object} Listener
 * @property {() => Promise<Variables | undefined>} variables Asked for at each opening. Without any, the subscription ends.
 * @property {(data: Data) => void} onData
 * @property {() => void} [onOpen] From now on nothing is missed. It comes again after each gap.
 */

/** @typedef {Listener<any, unknown> & { operation: { sources: string[] } }} Subscription */

const TOKEN_REFUSED = 4403;
const FIRST_RETRY_MS = 500;
const LAST_RETRY_MS = 60_000;
/** A socket that lasted this long was sound, so the waits start anew. */
const SOUND_AFTER_MS = 30_000;
/** A socket can die without a word, as when a laptop sleeps. One that has been silent for this long is tested. */
const SILENCE_MS = 60_000;
const ANSWER_WITHIN_MS = 15_000;

/** @type {Map<string, Subscription>} */
const subscriptions = new Map();
let lastId = 0;

/** @type {Connection | undefined} */
let connection;
let isWaitingToConnect = false;
let retryMs = FIRST_RETRY_MS;

whenAskingMayResume(proceed);

/**
 * @template Data, Variables
 * @param {import("../core/api.js").Document<Data, Variables>} operation
 * @param {Listener<NoInfer<Data>, NoInfer<Variables>>} listener
 * @returns {() => void} Ends the subscription.
 */
export function subscribe(operation, listener) {
  const id = String(++lastId);
  subscriptions.set(id, { operation, ...listener });
  proceed();
  return () => {
    if (subscriptions.delete(id)) connection?.end(id);
  };
}

/** Connecting and subscribing count as use of the session, so both wait until someone is at the tab. */
function proceed() {
  if (!mayAsk() || isWaitingToConnect || subscriptions.size === 0) return;
  if (connection) connection.proceed();
  else connect();
}

async function connect() {
  isWaitingToConnect = true;
  try {
    connection = new Connection(await usableToken());
    isWaitingToConnect = false;
  } catch {
    retryLater();
  }
}

function retryLater() {
  connection = undefined;
  isWaitingToConnect = true;
  // Chance spreads out the tabs that lost the same server at the same moment.
  const waitMs = retryMs * (0.5 + Math.random() / 2);
  retryMs = Math.min(retryMs * 2, LAST_RETRY_MS);
  setTimeout(() => {
    isWaitingToConnect = false;
    proceed();
  }, waitMs);
}

class Connection {
  #socket = new WebSocket(new URL("../graphql", ROOT).href.replace(/^http/, "ws"), "graphql-transport-ws");
  /** @type {number | undefined} */
  #acceptedAt;
  #heardAt = Date.now();
  /** The subscriptions that have been opened on this socket. @type {Set<string>} */
  #opened = new Set();
  /** What to do at each `pong` that is still to come. @type {(() => void)[]} */
  #awaitingPong = [];
  #deadline = setTimeout(() => this.#abandon(), ANSWER_WITHIN_MS);

  /** @param {string} token */
  constructor(token) {
    this.#socket.onopen = () => this.#send({ type: "connection_init", payload: { Authorization: `Bearer ${token}` } });
    this.#socket.onmessage = ({ data }) => this.#receive(JSON.parse(data));
    this.#socket.onclose = ({ code }) => {
      if (code === TOKEN_REFUSED) noteRefusedToken(token);
      this.#abandon();
    };
  }

  proceed() {
    if (this.#acceptedAt === undefined) return;
    for (const [id, subscription] of subscriptions) {
      if (!this.#opened.has(id)) this.#open(id, subscription).catch(() => this.#abandon());
    }
    if (Date.now() - this.#heardAt > SILENCE_MS && this.#awaitingPong.length === 0) this.#ping(() => {});
  }

  /** @param {string} id */
  end(id) {
    if (this.#opened.delete(id)) this.#send({ type: "complete", id });
  }

  /**
   * @param {string} id
   * @param {Subscription} subscription
   */
  async #open(id, subscription) {
    this.#opened.add(id);
    const variables = await subscription.variables();
    if (!variables) subscriptions.delete(id);
    if (!subscriptions.has(id) || connection !== this) return;
    this.#send({ type: "subscribe", id, payload: bodyOf(subscription.operation, variables) });
    // The server handles messages in order, so its `pong` shows that the subscription is open.
    this.#ping(() => subscriptions.get(id)?.onOpen?.());
  }

  /** @param {() => void} onPong */
  #ping(onPong) {
    this.#awaitingPong.push(onPong);
    this.#send({ type: "ping" });
    this.#resetDeadline();
  }

  /** @param {{ type: string, id?: string, payload?: any }} message */
  #receive({ type, id = "", payload }) {
    this.#heardAt = Date.now();
    if (type === "connection_ack") {
      this.#acceptedAt = Date.now();
      proceed();
    } else if (type === "pong") {
      this.#awaitingPong.shift()?.();
    } else if (type === "next" && payload.data) {
      subscriptions.get(id)?.onData(payload.data);
    } else if (type === "error" && payload[0].extensions && isTemporary(new ApiError(payload[0]))) {
      return this.#abandon();
    } else if (type === "error" || type === "complete") {
      subscriptions.delete(id);
      this.#opened.delete(id);
    }
    this.#resetDeadline();
  }

  #resetDeadline() {
    clearTimeout(this.#deadline);
    if (this.#awaitingPong.length > 0) this.#deadline = setTimeout(() => this.#abandon(), ANSWER_WITHIN_MS);
  }

  /** @param {object} message */
  #send(message) {
    if (this.#socket.readyState === WebSocket.OPEN) this.#socket.send(JSON.stringify(message));
  }

  #abandon() {
    if (connection !== this) return;
    clearTimeout(this.#deadline);
    this.#socket.close();
    if (this.#acceptedAt !== undefined && Date.now() - this.#acceptedAt > SOUND_AFTER_MS) retryMs = FIRST_RETRY_MS;
    retryLater();
  }
}
