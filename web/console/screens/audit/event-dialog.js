// All that the log has of one event, and ways to find those like it.

import { h } from "../../core/dom.js";
import { href } from "../../core/navigation.js";
import { can } from "../../core/viewer.js";
import { button } from "../../ui/buttons.js";
import { openDialog } from "../../ui/dialog.js";
import { badge, facts } from "../../ui/page.js";
import { nodeList } from "../../ui/states.js";
import { EXPOSURE_NODES } from "../admin/tabs.js";
import { addressOf } from "./records.js";
import { actorOf, sentenceOf } from "./sentence.js";

/** @import { LoggedEvent } from "./sentence.js" */

const EXACT = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "long" });

/** @param {LoggedEvent} event */
export function showEvent(event) {
  const { actorId, companyId, targetId } = event;
  const rows = facts([
    ["When", EXACT.format(new Date(event.at))],
    ["Outcome", event.allowed ? badge("Allowed", "good") : badge("Refused", "danger")],
    event.count > 1 && ["Repeats", event.count.toLocaleString()],
    ["Person", actorOf(event)],
    ["API key", mono(event.apiKeyId)],
    ["IP address", mono(event.ipAddress)],
    ["Company", event.companyName ?? mono(companyId)],
    ["Record", event.targetName ?? mono(targetId)],
    ["Version", event.targetVersion],
    ["Action", nodeList([event.action])],
    [event.allowed ? "Detail" : "Reason", event.detail],
  ]);
  const ways = [
    actorId && button({ label: "Same person", small: true, href: href("audit", { actor: actorId }) }),
    companyId && button({ label: "Same company", small: true, href: href("audit", { company: companyId }) }),
    targetId && button({ label: "Same record", small: true, href: href("audit", { target: targetId }) }),
    leaverButton(event),
  ];
  const sentence = h("p.dialog-text.event-sentence", sentenceOf(event));
  openDialog({ title: `Event ${event.id}` }, sentence, h("div.dialog-facts", rows, h("nav.row", { "aria-label": "Related" }, ways)));
}

/**
 * No list leads to a deleted user, but the event of their deletion does.
 *
 * @param {LoggedEvent} event
 */
function leaverButton({ action, allowed, targetId }) {
  const address = action === "user_admin.delete" && allowed && can(...EXPOSURE_NODES) && addressOf("User", targetId);
  return address && button({ label: "Secrets to change", small: true, href: `${address}/secrets` });
}

/** @param {string | null | undefined} text */
function mono(text) {
  return text && h("span.mono", text);
}
