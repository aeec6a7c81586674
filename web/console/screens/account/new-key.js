// Making an API key.

import { gql, mutate, need, query } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { DAY_MS } from "../../core/format.js";
import { serverNow } from "../../core/http.js";
import { href, navigate } from "../../core/navigation.js";
import { can, canGrant, demand, isRestriction, loadRestrictions } from "../../core/viewer.js";
import { fieldGroup, selectField, textField } from "../../ui/fields.js";
import { form, inputError } from "../../ui/form.js";
import { card, page } from "../../ui/page.js";
import { secretText } from "../../ui/secret-text.js";
import { CATALOG_CATEGORY, narrowed, nodesIn, RESTRICTIONS, withEveryRestriction } from "../access/catalog.js";
import { isFrontendNode, patternsIn } from "../access/patterns.js";
import { permissionEditor } from "../access/permission-editor.js";
import { scopeFields, scopeIn } from "../access/scope.js";
import { showOnce } from "./shown-once.js";

/** @import { Screen } from "../../shell/routes.js" */
/** @import { Values } from "../../ui/form.js" */
/** @import { Category } from "../access/catalog.js" */

const CHOICES = gql(
  `query KeyChoices($withCatalog: Boolean!) {
    myPermissions
    permissionCatalog @include(if: $withCatalog) { ...CatalogCategory }
  }`,
  CATALOG_CATEGORY,
);

const CREATE = gql(`mutation CreateApiKey($input: CreateApiKeyInput!) { createApiKey(input: $input) { token } }`);

/** In days. */
const LIFETIMES = [
  { value: "7", label: "In 7 days" },
  { value: "30", label: "In 30 days" },
  { value: "90", label: "In 90 days" },
  { value: "365", label: "In a year" },
  { value: "", label: "Never" },
];

/** @type {Screen} */
export default async function newKey() {
  demand(["api_key.create"]);
  const data = await query(CHOICES, { withCatalog: can("role.read") });
  const held = need(data, "myPermissions");
  const catalog = withEveryRestriction(data.permissionCatalog ?? [...plainCatalog(held), RESTRICTIONS]);
  await loadRestrictions(nodesIn(catalog));
  const isHeld = (/** @type {string} */ node) => (isRestriction(node) ? canGrant(node) : held.includes(node));
  // A key has no menu, so the nodes that only show a way in are no use to it.
  const choices = narrowed(catalog, ({ node }) => isHeld(node) && !isFrontendNode(node));
  const account = { label: "Your account", href: href("account") };

  /** @param {Values} values */
  async function submit(values) {
    const permissions = patternsIn(values.text("permissions"));
    if (permissions.length === 0) throw inputError("permissions", "Choose at least one permission.");
    const days = values.optional("expiresAt");
    const expiresAt = days && new Date(serverNow() + Number(days) * DAY_MS).toISOString();
    const input = { name: values.text("name"), permissions, companyScope: scopeIn(values), expiresAt };
    const { token } = (await mutate(CREATE, { input })).createApiKey;
    navigate(account.href, { replace: true });
    showKey(token);
  }

  const advice = !data.permissionCatalog && " Some open nothing alone: reading a secret, for one, needs credential.fetch too.";
  const hint = ["It can do these only for as long as you can.", advice];
  const content = form(
    { submitLabel: "Make key", submit, cancel: account.href },
    textField({ name: "name", label: "Name", required: true, half: true, hint: "What it is for.", attributes: { autofocus: true } }),
    selectField({ name: "expiresAt", label: "Expires", choices: LIFETIMES, value: "90", half: true }),
    scopeFields(undefined, "It never reaches a company that you cannot."),
    fieldGroup({ title: "Permissions", hint }, permissionEditor(choices, []).element),
  );
  return page({ title: "New API key", crumbs: [account] }, card({}, content));
}

/**
 * Reading the catalog needs `role.read`. Without it there are only the names of one's own nodes.
 *
 * @param {string[]} nodes
 * @returns {Category[]}
 */
function plainCatalog(nodes) {
  const resourceOf = (/** @type {string} */ node) => node.replace(/\..*/, "");
  return [...new Set(nodes.map(resourceOf))].map((resource) => {
    const own = nodes.filter((node) => resourceOf(node) === resource);
    return { key: resource, name: resource, nodes: own.map((node) => ({ node, description: "", dependencies: [], usedIn: [] })) };
  });
}

/** @param {string} token */
function showKey(token) {
  const content = [h("div.secret-box", secretText(token)), h("p.muted", "Send it in the header ", h("code", "Authorization: Key …"))];
  return showOnce({ title: "Your new API key", what: "Key", value: token, content });
}
