// One subscription on a socket of its own, which notes the records that it hears of.

import { EventEmitter, once } from "node:events";
import WebSocket from "ws";
import type { Operation } from "./api.js";

const PATIENCE_MILLIS = 30_000;

interface Message {
  type: string;
  payload?: { data?: { changes?: { recordId: string }; auditEvents?: { node: { targetId: string } } } };
}

export class Subscriber {
  readonly recordIds: string[] = [];
  /** When the latest event came, by `performance.now()`. */
  lastArrival = NaN;
  private readonly signals = new EventEmitter();
  private readonly socket: WebSocket;
  private isClosing = false;

  /** Returns once the server has opened the subscription. An error or a close after that ends the driver. */
  static async open(url: string, token: string, operation: Operation): Promise<Subscriber> {
    const subscriber = new Subscriber(url, token, operation);
    await once(subscriber.signals, "open", { signal: AbortSignal.timeout(PATIENCE_MILLIS) });
    return subscriber;
  }

  private constructor(
    url: string,
    token: string,
    private readonly operation: Operation,
  ) {
    this.socket = new WebSocket(url.replace("http", "ws"), "graphql-transport-ws");
    this.socket.on("open", () => this.send({ type: "connection_init", payload: { Authorization: `Bearer ${token}` } }));
    this.socket.on("message", (data) => this.receive(JSON.parse(String(data))));
    this.socket.on("close", (code, reason) => {
      if (!this.isClosing) throw new Error(`a socket closed with ${code}: ${reason}`);
    });
  }

  /** Waits for these records, and throws unless it has heard of exactly these, in this order. */
  async expect(recordIds: string[]): Promise<void> {
    const signal = AbortSignal.timeout(PATIENCE_MILLIS);
    while (this.recordIds.length < recordIds.length) {
      await once(this.signals, "event", { signal }).catch(() => {
        throw new Error(`a subscriber got only ${this.recordIds.length} of ${recordIds.length} events`);
      });
    }
    if (this.recordIds.join() !== recordIds.join()) throw new Error("a subscriber got other events than were made");
  }

  async close(): Promise<void> {
    this.isClosing = true;
    this.socket.close(1000);
    await once(this.socket, "close");
  }

  private send(message: object): void {
    this.socket.send(JSON.stringify(message));
  }

  private receive(message: Message): void {
    const data = message.payload?.data;
    const recordId = data?.changes?.recordId ?? data?.auditEvents?.node.targetId;
    if (recordId) {
      this.lastArrival = performance.now();
      this.recordIds.push(recordId);
      this.signals.emit("event");
    } else if (message.type === "connection_ack") {
      this.send({ type: "subscribe", id: "1", payload: this.operation });
      // The server takes messages in order, so its pong shows that the subscription is open.
      this.send({ type: "ping" });
    } else if (message.type === "pong") {
      this.signals.emit("open");
    } else {
      throw new Error(`a subscriber got ${JSON.stringify(message)}`);
    }
  }
}
