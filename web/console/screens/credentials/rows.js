// Credentials as the rows of a table, wherever they are listed.

import { gql, need, query } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { DAY_MS, formatRelative, timeAgo } from "../../core/format.js";
import { href } from "../../core/navigation.js";
import { can, canOn } from "../../core/viewer.js";
import { button } from "../../ui/buttons.js";
import { copy } from "../../ui/clipboard.js";
import { badge } from "../../ui/page.js";
import { nameCell } from "../../ui/table.js";
import { credentialMark, detailLine } from "./marks.js";
import { fetchSecret, mainSecret, REVEAL_NODES, userNameField } from "./secrets.js";
import { typeTile } from "./type-tile.js";

/** @typedef {Api.CredentialPageFragment["nodes"][number]} Row */

export const CREDENTIAL_PAGE = gql(`fragment CredentialPage on CredentialConnection {
  nodes {
    id name folder expiresAt updatedAt myPermissions restriction cleared intact
    company @include(if: $withCompany) { name }
    type @include(if: $withType) { name }
    fields @include(if: $withFields) { key label valueType secure isSet value restriction cleared }
  }
  pageInfo { hasNextPage endCursor }
}`);

const CREDENTIALS = gql(
  `query Credentials(
    $after: String, $filter: CredentialFilter, $orderBy: CredentialOrder! = NAME,
    $withCompany: Boolean!, $withType: Boolean!, $withFields: Boolean!
  ) {
    credentials(first: 50, after: $after, filter: $filter, orderBy: $orderBy) { ...CredentialPage }
  }`,
  CREDENTIAL_PAGE,
);

/** How long before its end a credential counts as expiring soon. */
export const SOON_MS = 30 * DAY_MS;

export function rowVariables() {
  return {
    withCompany: can("company.fetch"),
    withType: can("credential_type.fetch"),
    withFields: can("credential.fetch", "credential.fields.fetch"),
  };
}

/** @param {{ after: string | null, filter: Api.CredentialFilter, orderBy?: Api.CredentialOrder }} variables */
export async function loadCredentials(variables, ask = query) {
  return need(await ask(CREDENTIALS, { ...variables, ...rowVariables() }), "credentials");
}

/**
 * @param {{ showsCompany: boolean }} options
 * @returns {(import("../../ui/table.js").Column<Row> | false)[]}
 */
export function credentialColumns({ showsCompany }) {
  const { withType, withFields } = rowVariables();
  return [
    { label: "Name", cell: (row) => credentialCell(row, showsCompany) },
    withFields && { label: "Username", width: "21%", wideOnly: true, cell: (row) => userNameField(row.fields ?? [])?.value },
    withType && showsCompany && { label: "Type", width: "13%", wideOnly: true, cell: (row) => row.type?.name },
    { label: "Changed", width: "8rem", wideOnly: true, cell: (row) => timeAgo(row.updatedAt) },
    withFields && { label: "Copy", heading: "Copy", width: "5.25rem", controls: true, cell: copyButtons },
  ];
}

/**
 * @param {Row} row
 * @param {boolean} showsCompany
 */
function credentialCell(row, showsCompany) {
  const place = detailLine(row, showsCompany && row.company?.name, row.folder);
  const address = canOn(row, "credential.fetch") && href(`credentials/${row.id}`);
  const badges = [credentialMark(row), expiryBadge(row.expiresAt)];
  return nameCell({ name: row.name, href: address, picture: typeTile(row.type), badges, detail: place });
}

/** @param {Row} row */
function copyButtons(row) {
  const userName = userNameField(row.fields ?? []);
  const main = mainSecret(row.fields ?? []);
  const secret = canOn(row, ...REVEAL_NODES) && main?.cleared && main;

  /**
   * @param {{ label: string }} field
   * @param {"user" | "key"} icon
   * @param {() => string | Promise<string>} value
   */
  function copier({ label }, icon, value) {
    const run = () => copy(label, value());
    return button({ label: `Copy ${label}`, name: `Copy ${label} of ${row.name}`, icon, iconOnly: true, kind: "quiet", small: true, run });
  }

  return [
    userName && copier(userName, "user", () => userName.value ?? ""),
    secret ? copier(secret, "key", () => fetchSecret(row.id, secret.key)) : can(...REVEAL_NODES) && h("span.button-gap"),
  ];
}

/**
 * Nothing, until the end is near.
 *
 * @param {string | null | undefined} expiresAt
 */
export function expiryBadge(expiresAt) {
  if (!expiresAt) return undefined;
  const remaining = Date.parse(expiresAt) - Date.now();
  if (remaining <= 0) return badge("Expired", "danger");
  return remaining < SOON_MS ? badge(`Expires ${formatRelative(expiresAt)}`, "warning") : undefined;
}

/**
 * @param {{ id: string, myPermissions: string[] }} [company] Without one, the form asks for it.
 * @param {string} [deviceId]
 */
export function newCredentialButton(company, deviceId) {
  const mayCreate = company ? canOn(company, "credential.create") : can("credential.create", "company.fetch.many");
  if (!mayCreate || !can("credential_type.fetch.many")) return false;
  const address = href("credentials/new", { company: company?.id, device: deviceId });
  return button({ label: "New credential", icon: "plus", kind: "primary", href: address });
}
