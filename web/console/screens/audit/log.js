// The audit log, newest first.

import { gql, need, query } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { formatInstant } from "../../core/format.js";
import { href, replaceAddress } from "../../core/navigation.js";
import { demand } from "../../core/viewer.js";
import { button } from "../../ui/buttons.js";
import { avatar, badge, card, page, tile } from "../../ui/page.js";
import { emptyState } from "../../ui/states.js";
import { pagedTable } from "../../ui/table.js";
import { showEvent } from "./event-dialog.js";
import { EventFeed } from "./feed.js";
import { apiFilter, filterFrom, isNarrowed } from "./filter.js";
import { filterBar } from "./filter-bar.js";
import { actorOf, detailOf, isCodeRequest, LOGGED_EVENT, sentenceOf } from "./sentence.js";

/** @import { Screen } from "../../shell/routes.js" */
/** @import { Chosen } from "./filter-bar.js" */
/** @import { LoggedEvent } from "./sentence.js" */

const RECORD_NAME = gql(`fragment RecordName on Node {
  ... on Company { name }
  ... on Configuration { name }
  ... on Credential { name }
  ... on CredentialType { name }
  ... on Role { name: title }
  ... on User { name }
}`);

// An address has only ids, so the first request also asks what they are called.
const LOG = gql(
  `query AuditLog(
    $after: String, $filter: AuditFilter,
    $actor: ID! = "", $company: ID! = "", $target: ID! = "",
    $withActor: Boolean! = false, $withCompany: Boolean! = false, $withTarget: Boolean! = false
  ) {
    auditEvents(first: 50, after: $after, filter: $filter) {
      nodes { ...LoggedEvent }
      edges { cursor }
      pageInfo { hasNextPage endCursor }
    }
    actor: node(id: $actor) @include(if: $withActor) { ...RecordName }
    company: node(id: $company) @include(if: $withCompany) { ...RecordName }
    target: node(id: $target) @include(if: $withTarget) { ...RecordName }
  }`,
  LOGGED_EVENT,
  RECORD_NAME,
);

/** @type {Screen} */
export default async function auditLog({ parameters }) {
  demand(["audit.read"]);
  let filter = filterFrom(Object.fromEntries(parameters));
  // Kept between pages, so that "the last 24 hours" does not move while the user pages on.
  let conditions = apiFilter(filter);
  const { actor, company, target } = filter;
  const wanted = { withActor: actor !== "", withCompany: company !== "", withTarget: target !== "" };
  const data = await query(LOG, { filter: conditions, actor, company, target, ...wanted });
  const first = pageOf(data);
  const seen = first.nodes.map(recordsOf);

  /** @param {string | null} after */
  async function load(after, ask = query) {
    const events = pageOf(await ask(LOG, { after, filter: conditions }));
    seen.push(...events.nodes.map(recordsOf));
    return events;
  }

  const list = pagedTable({
    label: "Events",
    first,
    load,
    columns: [
      { label: "Event", cell: eventCell },
      { label: "Company", width: "17%", wideOnly: true, cell: ({ companyName }) => h("span", { title: companyName }, companyName) },
      { label: "When", width: "11.5rem", wideOnly: true, cell: timeOf },
      { label: "Details", width: "3.25rem", controls: true, cell: detailsButton },
    ],
    empty: () => (isNarrowed(filter) ? noMatches() : emptyState({ icon: "audit", title: "Nothing has been recorded yet" })),
  });

  const feed = new EventFeed(list, () => conditions);
  feed.follow();

  /**
   * A record that has been deleted still has its name in its events.
   *
   * @param {keyof Chosen} kind
   */
  function chosen(kind) {
    const id = filter[kind];
    return id ? { id, name: data[kind]?.name ?? seen[0]?.[kind]?.name ?? "Deleted or hidden" } : null;
  }

  const bar = filterBar({
    filter,
    chosen: { actor: chosen("actor"), company: chosen("company"), target: chosen("target") },
    seen,
    async onChange(changed) {
      feed.stop();
      filter = changed;
      conditions = apiFilter(filter);
      replaceAddress(href("audit", filter));
      await list.reload();
      feed.follow();
    },
  });
  return page({ title: "Audit", actions: bar.clear }, card({}, bar.element, list.element));
}

/**
 * Each row keeps its cursor, since new events go on from the first row, and "Show more" from whichever is then the last.
 *
 * @param {Api.AuditLogQuery} data
 */
function pageOf(data) {
  const { nodes, edges, pageInfo } = need(data, "auditEvents");
  return { nodes: nodes.map((event, index) => ({ ...event, cursor: edges[index]?.cursor ?? "" })), pageInfo };
}

/**
 * @param {LoggedEvent} event
 * @returns {Chosen}
 */
function recordsOf(event) {
  /** @type {(id?: string | null, name?: string | null) => Chosen["actor"]} */
  const named = (id, name) => (id && name ? { id, name } : null);
  return {
    actor: named(event.actorId, event.actorName),
    company: named(event.companyId, event.companyName),
    target: named(event.targetId, event.targetName),
  };
}

/** @param {LoggedEvent} event */
function eventCell(event) {
  const picture = event.actorId ? avatar(actorOf(event)) : tile(event.allowed ? "terminal" : "user");
  const badges = [
    !event.allowed && !isCodeRequest(event) && badge("Refused", "danger"),
    event.count > 1 && badge(`${event.count.toLocaleString()} times`, "warning"),
    event.apiKeyId && badge("API key"),
  ];
  const sentence = h("div.event-sentence", h("span.event-words", sentenceOf(event)), badges);
  const place = h("small.narrow-only", timeOf(event), event.companyName && ` · ${event.companyName}`);
  return h("div.name-cell.event", picture, h("div", sentence, h("small.event-detail", detailOf(event)), place));
}

/** @param {LoggedEvent} event */
function timeOf({ at }) {
  return h("time", { datetime: at }, formatInstant(at));
}

/** @param {LoggedEvent} event */
function detailsButton(event) {
  const name = `Details of event ${event.id}`;
  return button({ label: "Details", name, icon: "info", iconOnly: true, kind: "quiet", small: true, run: () => showEvent(event) });
}

function noMatches() {
  return emptyState({ icon: "search", title: "No event matches", text: "Try a longer time, or fewer filters." });
}
