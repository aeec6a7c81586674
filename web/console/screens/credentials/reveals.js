// A credential's third tab: who saw its secrets, and who tried.

import { gql, need, query } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { formatInstant, formatRelative } from "../../core/format.js";
import { demand } from "../../core/viewer.js";
import { avatar, badge, card } from "../../ui/page.js";
import { emptyState } from "../../ui/states.js";
import { nameCell, pagedTable } from "../../ui/table.js";
import { labelsOf } from "./changes.js";
import { CREDENTIAL_FRAME, credentialPage } from "./frame.js";
import { rowVariables } from "./rows.js";

/** @import { Screen } from "../../shell/routes.js" */
/** @typedef {NonNullable<Api.CredentialRevealsQuery["auditEvents"]>["nodes"][number]} Reveal */

const REVEALS = gql(
  `query CredentialReveals($id: ID!, $after: String, $withCompany: Boolean!, $withType: Boolean!, $withFields: Boolean!) {
    credential(id: $id) { ...CredentialFrame }
    auditEvents(
      first: 50, after: $after, filter: { targetId: $id, actions: ["credential.secure_values.read", "credential.totp.read"] }
    ) {
      nodes { at action allowed actorName apiKeyId targetVersion ipAddress detail }
      pageInfo { hasNextPage endCursor }
    }
  }`,
  CREDENTIAL_FRAME,
);

/** @type {Screen} */
export default async function credentialReveals({ id }) {
  demand(["credential.fetch", "audit.read"]);

  /** @param {string | null} after */
  const load = (after) => query(REVEALS, { id, after, ...rowVariables() });

  const data = await load(null);
  const credential = need(data, "credential");
  demand(["audit.read"], credential);

  /** @param {Reveal} event */
  function whatOf({ action, allowed, detail }) {
    if (action === "credential.totp.read") return "One-time code";
    return allowed && detail ? labelsOf(detail.split(/,\s*/), credential.fields) : "Secrets";
  }

  /** @param {Reveal} event */
  function personCell(event) {
    const name = event.actorName ?? "A stranger";
    const badges = [event.apiKeyId && badge("API key"), !event.allowed && badge("Refused", "danger")];
    return nameCell({ name, picture: avatar(name), badges, detail: `${whatOf(event)} · ${formatRelative(event.at)}` });
  }

  const text = "Each time that someone shows or copies one of its secrets, it is listed here.";
  const list = pagedTable({
    label: "Who saw it",
    first: need(data, "auditEvents"),
    load: async (after) => need(await load(after), "auditEvents"),
    columns: [
      { label: "Person", cell: personCell },
      { label: "Version", width: "6rem", wideOnly: true, cell: ({ targetVersion }) => targetVersion },
      { label: "From", width: "20%", wideOnly: true, cell: ({ ipAddress }) => h("span.mono", ipAddress) },
      { label: "When", width: "13rem", wideOnly: true, cell: ({ at }) => formatInstant(at) },
    ],
    empty: () => emptyState({ icon: "eye", title: "Nobody has seen its secrets", text }),
  });
  return credentialPage(credential, "reveals", card({}, list.element));
}
