// Runs one subscription on a WebSocket of its own, in the protocol `graphql-transport-ws`.

import { messageOf } from "./dom.js";

/**
 * @typedef {import("./session.js").Result | { status: string }} Shown
 * @typedef {{ next(shown: Shown): void, complete(): void }} Observer
 */

const PROTOCOL = "graphql-transport-ws";
const NORMAL_CLOSE = 1000;

export class Subscription {
  #operation;
  #observer;
  /** @type {WebSocket | undefined} */
  #socket;
  #hasResult = false;
  #hasEnded = false;

  /**
   * Starts at once. Whatever goes wrong reaches the observer as a result with errors.
   *
   * @param {import("./session.js").Operation} operation
   * @param {Promise<string | null>} authorization
   * @param {Observer} observer
   */
  constructor(operation, authorization, observer) {
    this.#operation = operation;
    this.#observer = observer;
    observer.next({ status: "Connecting…" });
    authorization.then((value) => this.#connect(value)).catch((error) => this.#fail(messageOf(error)));
  }

  /** The observer hears nothing after this. */
  unsubscribe() {
    if (this.#hasEnded) return;
    if (!this.#hasResult) this.#observer.next({ status: "Stopped before any event." });
    this.#close();
  }

  /** @param {string | null} authorization */
  #connect(authorization) {
    if (this.#hasEnded) return;
    // Relative, so that the page also works under a reverse proxy's path prefix.
    const url = new URL("graphql", document.baseURI);
    url.protocol = url.protocol.replace("http", "ws");
    const socket = new WebSocket(url, PROTOCOL);
    this.#socket = socket;
    socket.addEventListener("open", () => {
      this.#send({ type: "connection_init", payload: authorization ? { Authorization: authorization } : {} });
    });
    socket.addEventListener("message", ({ data }) => this.#receive(JSON.parse(data)));
    socket.addEventListener("close", ({ code, reason }) => {
      this.#fail(`the socket closed with ${code}: ${reason || "the server cannot be reached over a WebSocket"}`);
    });
  }

  /** @param {{ type: string, payload?: any }} message */
  #receive({ type, payload }) {
    switch (type) {
      case "connection_ack":
        this.#send({ type: "subscribe", id: "1", payload: this.#operation });
        // The server takes messages in order, so its pong shows that the subscription is open.
        this.#send({ type: "ping" });
        break;
      case "pong":
        if (!this.#hasResult) this.#observer.next({ status: "Waiting for an event…" });
        break;
      case "next":
        this.#show(payload);
        break;
      case "error":
        this.#show({ errors: payload });
        this.#complete();
        break;
      case "complete":
        this.#complete();
        break;
    }
  }

  /** @param {object} message */
  #send(message) {
    this.#socket?.send(JSON.stringify(message));
  }

  /** @param {import("./session.js").Result} result */
  #show(result) {
    this.#hasResult = true;
    this.#observer.next(result);
  }

  /** @param {string} message */
  #fail(message) {
    if (this.#hasEnded) return;
    this.#show({ errors: [{ message }] });
    this.#complete();
  }

  #complete() {
    this.#close();
    this.#observer.complete();
  }

  #close() {
    this.#hasEnded = true;
    this.#socket?.close(NORMAL_CLOSE);
  }
}
