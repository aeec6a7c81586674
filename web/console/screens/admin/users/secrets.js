// A user's third tab, for a leaver: the credentials whose secrets they still know.

import { gql, need, query } from "../../../core/api.js";
import { h } from "../../../core/dom.js";
import { plural, timeAgo } from "../../../core/format.js";
import { href } from "../../../core/navigation.js";
import { can, canOn, demand } from "../../../core/viewer.js";
import { button } from "../../../ui/buttons.js";
import { badge, card, notice, page, tile } from "../../../ui/page.js";
import { emptyState } from "../../../ui/states.js";
import { nameCell, pagedTable } from "../../../ui/table.js";
import { credentialMark, detailLine } from "../../credentials/marks.js";
import { EXPOSURE_NODES, tabCrumb, TABS } from "../tabs.js";
import { USER_FRAME, userPage } from "./frame.js";

/** @import { Screen } from "../../../shell/routes.js" */
/** @typedef {NonNullable<Api.UserSecretsQuery["exposedCredentials"]>["nodes"][number]} Exposed */

const SECRETS = gql(
  `query UserSecrets($id: ID!, $after: String, $isFirst: Boolean!, $withCompany: Boolean!) {
    user(id: $id) @include(if: $isFirst) { ...UserFrame }
    exposedCredentials(userId: $id, first: 50, after: $after) {
      nodes { id name folder updatedAt trashedAt myPermissions restriction cleared intact company @include(if: $withCompany) { name } }
      pageInfo { hasNextPage endCursor }
      totalCount @include(if: $isFirst)
    }
  }`,
  USER_FRAME,
);

const RULE = "Each of these still holds a secret that they, or a key of theirs, saw or wrote. It leaves the list once you change that secret.";

/** @type {Screen} */
export default async function userSecrets({ id }) {
  demand([...TABS.users.needs, ...EXPOSURE_NODES]);

  /** @param {string | null} after */
  const load = (after) => query(SECRETS, { id, after, isFirst: after === null, withCompany: can("company.fetch") });

  const data = await load(null);
  const first = need(data, "exposedCredentials");
  const text = "Among the companies that you audit, no credential still holds a secret that they saw or wrote.";
  const list = pagedTable({
    label: "Secrets to change",
    first,
    load: async (after) => need(await load(after), "exposedCredentials"),
    columns: [
      { label: "Credential", cell: credentialCell },
      { label: "Changed", width: "9rem", wideOnly: true, cell: ({ updatedAt }) => timeAgo(updatedAt) },
      can("credential.fields.update") && { label: "Actions", width: "6rem", controls: true, cell: (row) => changeButton(row, id) },
    ],
    empty: () => emptyState({ icon: "check", title: "Nothing to change", text }),
  });

  const { user } = data;
  const count = first.totalCount ?? 0;
  const rule = count > 0 && h("p.card-text", RULE);
  const content = card({ title: "Secrets to change", note: count > 0 && plural(count, "credential") }, rule, list.element);
  if (!user) return page({ title: "A deleted user", crumbs: [tabCrumb("users")] }, content);
  const warning = user.active && count > 0 && notice("info", "They can still sign in. If they are leaving, disable them before you change any secret.");
  return userPage(user, "/secrets", warning, content);
}

/** @param {Exposed} credential */
function credentialCell(credential) {
  const { id, name, folder, company, trashedAt } = credential;
  const address = !trashedAt && canOn(credential, "credential.fetch") && href(`credentials/${id}`);
  const place = detailLine(credential, company?.name, folder);
  const badges = [credentialMark(credential), trashedAt && badge("In the trash")];
  return nameCell({ name, href: address, picture: tile("key"), badges, detail: place });
}

/**
 * @param {Exposed} credential
 * @param {string} leaver The form leads back to their list.
 */
function changeButton(credential, leaver) {
  const { id, name, trashedAt } = credential;
  const mayChange = credential.intact && canOn(credential, "credential.fetch", "credential.fields.fetch", "credential.update", "credential.fields.update");
  return mayChange && !trashedAt && button({ label: "Change", name: `Change ${name}`, small: true, href: href(`credentials/${id}/edit`, { leaver }) });
}
