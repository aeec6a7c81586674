// Puts new events at the top of the audit log as they happen.

import { gql } from "../../core/api.js";
import { stillHolds } from "../../live/background.js";
import { refreshRows } from "../../live/lists.js";
import { refresher, whenScreenIsLeft } from "../../live/refresher.js";
import { patchRows } from "../../live/rows.js";
import { subscribe } from "../../live/socket.js";
import { LOGGED_EVENT } from "./sentence.js";

/** @typedef {import("./sentence.js").LoggedEvent & { cursor: string }} Row */

const NEW_EVENTS = gql(
  `subscription NewEvents($after: String, $filter: AuditFilter) {
    auditEvents(after: $after, filter: $filter) { cursor node { ...LoggedEvent } }
  }`,
  LOGGED_EVENT,
);

/** New events make the list no longer than this. The oldest then go back behind "Show more". */
const MAX_ROWS = 300;
/** With this many waiting to be shown, the subscription rests. It goes on from the last of them. */
const MAX_WAITING = 100;
const GATHER_MS = 150;
/** For this long, the list's own request is proof enough of `audit.read`. */
const PROOF_LASTS_MS = 3000;

export class EventFeed {
  #list;
  #filter;
  #fetchFirstRows;
  /** Oldest first. @type {Row[]} */
  #waiting = [];
  /** @type {(() => void) | undefined} */
  #unsubscribe;
  #timer = 0;
  #isLeft = false;

  /**
   * @param {import("../../ui/table.js").PagedTable<Row>} list
   * @param {() => Api.AuditFilter} filter
   */
  constructor(list, filter) {
    this.#list = list;
    this.#filter = filter;
    this.#fetchFirstRows = refresher(list.element, async () => {
      if (!(await stillHolds(["audit.read"]))) return;
      if (!this.#newestCursor()) await refreshRows(list);
      if (this.#newestCursor()) this.follow();
    });
    const leave = () => {
      this.#isLeft = true;
      this.stop();
    };
    whenScreenIsLeft(leave, { once: true });
  }

  /** Goes on from the top row of a list that has just been loaded. */
  follow() {
    this.stop();
    if (!this.#isLeft && !this.#list.isLoading()) this.#subscribe(Date.now() + PROOF_LASTS_MS);
  }

  stop() {
    this.#rest();
    this.#waiting = [];
    clearTimeout(this.#timer);
    this.#timer = 0;
  }

  /** @param {number} provenUntil */
  #subscribe(provenUntil) {
    // An empty list has no cursor to go on from. Its first rows are fetched, so that none is missed.
    const isEmpty = !this.#newestCursor();
    this.#unsubscribe = subscribe(NEW_EVENTS, {
      variables: async () => {
        const isAllowed = Date.now() < provenUntil || (await stillHolds(["audit.read"]));
        return isAllowed ? { after: this.#newestCursor(), filter: this.#filter() } : undefined;
      },
      onOpen: () => isEmpty && this.#fetchFirstRows(),
      onData: ({ auditEvents: edge }) => {
        if (isEmpty) this.#fetchFirstRows();
        else if (edge) this.#gather({ ...edge.node, cursor: edge.cursor });
      },
    });
  }

  #rest() {
    this.#unsubscribe?.();
    this.#unsubscribe = undefined;
  }

  #newestCursor() {
    return (this.#waiting.at(-1) ?? this.#list.shown().nodes[0])?.cursor;
  }

  /** @param {Row} row */
  #gather(row) {
    this.#waiting.push(row);
    if (this.#waiting.length >= MAX_WAITING) this.#rest();
    this.#showSoon();
  }

  #showSoon() {
    this.#timer ||= setTimeout(() => this.#showWaiting(), GATHER_MS);
  }

  #showWaiting() {
    this.#timer = 0;
    if (!this.#list.element.isConnected) return this.stop();
    const shown = this.#list.shown();
    const all = [...[...this.#waiting].reverse(), ...shown.nodes];
    const nodes = all.slice(0, Math.max(MAX_ROWS, shown.nodes.length));
    const dropped = all.length - nodes.length;
    if (this.#list.isLoading() || this.#isReadingLast(dropped)) return this.#showSoon();

    this.#waiting = [];
    patchRows(this.#list, { nodes, pageInfo: dropped > 0 ? { hasNextPage: true, endCursor: nodes.at(-1)?.cursor } : shown.pageInfo });
    if (!this.#unsubscribe) this.#subscribe(0);
  }

  /**
   * Whether the window has come down to the last rows, which must then stay.
   *
   * @param {number} count
   */
  #isReadingLast(count) {
    const rows = this.#list.element.querySelector("tbody")?.rows;
    const first = rows?.[rows.length - count];
    return first !== undefined && first.getBoundingClientRect().top < innerHeight;
  }
}
