// What the tabs of a company share: its name, details and actions.

import { gql, mutate } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { href, navigate, redraw } from "../../core/navigation.js";
import { can, canOn, lacking } from "../../core/viewer.js";
import { pageNews } from "../../live/record.js";
import { button, moreMenu } from "../../ui/buttons.js";
import { confirmDanger } from "../../ui/dialog.js";
import { externalLink } from "../../ui/links.js";
import { avatar, badge, card, page, tabs } from "../../ui/page.js";
import { lock } from "../../ui/states.js";
import { toast } from "../../ui/toast.js";

/** @import { Content } from "../../core/dom.js" */
/** @typedef {Api.CompanyFrameFragment} Company */

export const COMPANY_FRAME = gql(`fragment CompanyFrame on Company {
  id name externalId website phone version archivedAt myPermissions
  address @include(if: $withAddress) { line1 line2 city region postalCode country }
  deviceCount: configurations(first: 1) @include(if: $withDevices) { totalCount }
  credentialCount: credentials(first: 1) @include(if: $withCredentials) { totalCount }
}`);

const ARCHIVE = gql(`mutation ArchiveCompany($id: ID!, $archived: Boolean!) {
  updateCompany(id: $id, input: { archived: $archived }) { id }
}`);

const DELETE = gql(`mutation DeleteCompany($id: ID!) { deleteCompany(id: $id) { id } }`);

export const EXPLAIN_NODES = ["user.read", "user_admin.list", "role.read"];

export function frameVariables() {
  return {
    withAddress: can("company.fetch.address"),
    withDevices: can("company.fetch.configurations"),
    withCredentials: can("credential.fetch.many"),
  };
}

export function companiesCrumb() {
  return { label: "Companies", href: can("company.fetch.many") && href("companies") };
}

/**
 * @param {Company} company
 * @param {{ tab: "credentials" | "devices" | "access", action?: HTMLElement | false }} options
 * @param {Content[]} content
 */
export function companyPage(company, { tab, action }, ...content) {
  const path = `companies/${company.id}`;
  const edit = canOn(company, "company.update") && button({ label: "Edit", icon: "edit", href: href(`${path}/edit`) });
  return page(
    {
      title: company.name,
      tabTitle: "Company",
      crumbs: [companiesCrumb()],
      picture: avatar(company.name),
      badges: company.archivedAt && badge("Archived", "warning"),
      actions: [action, edit, furtherActions(company)],
    },
    pageNews("company", company),
    details(company),
    tabs("Company", [
      { label: "Credentials", href: href(path), current: tab === "credentials", count: company.credentialCount?.totalCount },
      { label: "Devices", href: href(`${path}/devices`), current: tab === "devices", count: company.deviceCount?.totalCount },
      can(...EXPLAIN_NODES) && { label: "Access", href: href(`${path}/access`), current: tab === "access" },
    ]),
    ...content,
  );
}

/** @param {Company} company */
function details(company) {
  const missing = lacking(["company.fetch.address"], company);
  /** @type {[string, Content][]} */
  const rows = [
    ["Address", missing.length > 0 ? lock(missing) : addressLine(company.address)],
    ["Website", company.website && externalLink(company.website)],
    ["Phone", company.phone],
    ["External id", company.externalId],
  ];
  const filled = rows.filter(([, value]) => value).map(([label, value]) => h("div", h("dt", label), h("dd", value)));
  return filled.length > 0 && card({}, h("dl.strip", filled));
}

/** @param {Company["address"]} address */
function addressLine(address) {
  if (!address) return "";
  const { line1, line2, city, region, postalCode, country } = address;
  return [line1, line2, city, region, postalCode, country].filter(Boolean).join(", ");
}

/** @param {Company} company */
function furtherActions(company) {
  const isArchived = Boolean(company.archivedAt);
  // The API refuses to delete a company that holds anything.
  const holdsRecords = Boolean(company.deviceCount?.totalCount || company.credentialCount?.totalCount);
  return moreMenu([
    canOn(company, "audit.read") && { label: "Audit trail", icon: "audit", href: href("audit", { company: company.id }) },
    canOn(company, "company.update") && {
      label: isArchived ? "Take out of the archive" : "Archive",
      icon: "archive",
      run: () => setArchived(company.id, !isArchived),
    },
    canOn(company, "company.delete") && !holdsRecords && { label: "Delete", icon: "trash", kind: "danger", run: () => remove(company) },
  ]);
}

/**
 * @param {string} id
 * @param {boolean} archived
 */
async function setArchived(id, archived) {
  await mutate(ARCHIVE, { id, archived });
  toast(archived ? "Company archived" : "Company taken out of the archive");
  redraw();
}

/** @param {Company} company */
async function remove({ id, name }) {
  const text = "This cannot be undone. To keep it out of the way instead, archive it.";
  const run = () => mutate(DELETE, { id });
  if (!(await confirmDanger({ title: `Delete ${name}?`, text, action: "Delete company", run }))) return;
  toast("Company deleted");
  navigate(companiesCrumb().href || href(""), { replace: true });
}
