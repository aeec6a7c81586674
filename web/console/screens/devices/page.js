// A device, with its credentials.

import { gql, mutate, need, query } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { timeAgo } from "../../core/format.js";
import { href, navigate, redraw } from "../../core/navigation.js";
import { can, canOn, demand, lacking } from "../../core/viewer.js";
import { keepFresh } from "../../live/lists.js";
import { pageNews } from "../../live/record.js";
import { button, moreMenu } from "../../ui/buttons.js";
import { copyButton } from "../../ui/clipboard.js";
import { confirmDanger, formDialog } from "../../ui/dialog.js";
import { badge, card, facts, page, tile } from "../../ui/page.js";
import { pickerField } from "../../ui/picker.js";
import { emptyState, lockedState } from "../../ui/states.js";
import { pagedTable } from "../../ui/table.js";
import { toast } from "../../ui/toast.js";
import { companiesAllowing } from "../companies/choices.js";
import { companiesCrumb } from "../companies/frame.js";
import { canMove, canMoveCredential } from "../credentials/move.js";
import { isChangeable, requireAllChangeable } from "../credentials/obstacles.js";
import { CREDENTIAL_PAGE, credentialColumns, loadCredentials, newCredentialButton, rowVariables } from "../credentials/rows.js";
import { DETAILS, DEVICE, READ_NODES } from "./details.js";

/** @import { Screen } from "../../shell/routes.js" */
/** @typedef {Api.DeviceFragment} Device */
/** @typedef {NonNullable<Device["company"]>} Company */

const PAGE = gql(
  `query DeviceWithCredentials($id: ID!, $withCredentials: Boolean!, $withCompany: Boolean!, $withType: Boolean!, $withFields: Boolean!) {
    configuration(id: $id) { ...Device }
    credentials(first: 50, filter: { configurationId: $id }) @include(if: $withCredentials) { ...CredentialPage }
  }`,
  DEVICE,
  CREDENTIAL_PAGE,
);

const MOVE = gql(`mutation MoveDevice($id: ID!, $companyId: ID!) { moveConfiguration(id: $id, companyId: $companyId) { id } }`);

const DELETE = gql(`mutation DeleteDevice($id: ID!) { deleteConfiguration(id: $id) { id } }`);

/** @type {Screen} */
export default async function devicePage({ id }) {
  demand(READ_NODES);
  const data = await query(PAGE, { id, withCredentials: can("credential.fetch.many"), ...rowVariables() });
  const device = need(data, "configuration");
  const company = need(device, "company");
  const missing = lacking(["credential.fetch.many"], company);
  const credentials = missing.length > 0 ? lockedState(missing) : credentialList(id, company.id, need(data, "credentials"));

  const edit = canOn(company, "company.configurations.update") && button({ label: "Edit", icon: "edit", href: href(`devices/${id}/edit`) });
  return page(
    {
      title: device.name,
      tabTitle: "Device",
      crumbs: [companiesCrumb(), { label: company.name, href: href(`companies/${company.id}/devices`) }],
      picture: tile("device"),
      subtitle: [company.name, device.kind].filter(Boolean).join(" · "),
      badges: !device.active && badge("Not in use"),
      actions: [newCredentialButton(company, id), edit, furtherActions(device, company, data.credentials?.nodes)],
    },
    pageNews("device", device),
    h(
      "div.columns.device",
      h(
        "div.stack",
        card({ title: "Credentials" }, credentials),
        device.notes && card({ title: "Notes" }, h("p.card-body.prose", device.notes)),
      ),
      card({ title: "Details" }, details(device)),
    ),
  );
}

/**
 * @param {string} configurationId
 * @param {string} companyId
 * @param {Api.CredentialPageFragment} first
 */
function credentialList(configurationId, companyId, first) {
  const text = "A credential appears here when it names this device.";
  const list = pagedTable({
    label: "Credentials",
    first,
    load: (after, ask) => loadCredentials({ after, filter: { configurationId } }, ask),
    columns: credentialColumns({ showsCompany: false }),
    empty: () => emptyState({ icon: "key", title: "No credentials yet", text }),
    headless: true,
  });
  keepFresh(list, { needs: ["credential.fetch.many"], companyId });
  return list.element;
}

/** @param {Device} device */
function details(device) {
  /** @type {Parameters<typeof facts>[0]} */
  const rows = DETAILS.map(({ name, label, isCode }) => {
    const value = device[name];
    return [label, value && isCode ? h("span.copyable", h("span.mono", value), copyButton(label, value)) : value];
  });
  return facts([...rows, ["Changed", timeAgo(device.updatedAt)]]);
}

/**
 * @param {Device} device
 * @param {Company} company
 * @param {import("../credentials/rows.js").Row[] | undefined} credentials Where the user may list them.
 */
function furtherActions(device, company, credentials) {
  // Deleting or moving a device changes each of its credentials.
  const canDelete = canOn(company, "company.configurations.delete") && (credentials ?? []).every(isChangeable);
  const canTakeCredentials = credentials ? credentials.every(canMoveCredential) : canMove(company);
  const canLeave = canDelete && can("company.configurations.create", "company.fetch.many") && canTakeCredentials;
  return moreMenu([
    canOn(company, "audit.read") && { label: "Audit trail", icon: "audit", href: href("audit", { target: device.id }) },
    canLeave && { label: "Move to another company", icon: "move", run: () => move(device, company) },
    canDelete && { label: "Delete", icon: "trash", kind: "danger", run: () => remove(device, company) },
  ]);
}

/**
 * @param {Device} device
 * @param {Company} company
 */
function move({ id, name }, company) {
  /** @param {import("../../ui/form.js").Values} values */
  async function submit(values) {
    await requireAllChangeable(company, { configurationId: id }, { isMove: true });
    await mutate(MOVE, { id, companyId: values.text("companyId") });
    toast("Device moved");
    redraw();
  }

  const find = companiesAllowing("company.configurations.create", company.id);
  const hint = "Its credentials go with it. Whoever can read that company's secrets can then read them.";
  const target = pickerField({ name: "companyId", label: "To company", find, hint, required: true });
  return formDialog({ title: `Move ${name}`, submitLabel: "Move", submit }, target);
}

/**
 * @param {Device} device
 * @param {Company} company
 */
async function remove({ id, name }, company) {
  await requireAllChangeable(company, { configurationId: id });
  const text = "This cannot be undone. Its credentials stay with the company.";
  const run = () => mutate(DELETE, { id });
  if (!(await confirmDanger({ title: `Delete ${name}?`, text, action: "Delete device", run }))) return;
  toast("Device deleted");
  navigate(href(`companies/${company.id}/devices`), { replace: true });
}
