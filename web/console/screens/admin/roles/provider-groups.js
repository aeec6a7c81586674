// The groups at the sign-on provider that give a role.

import { gql, mutate } from "../../../core/api.js";
import { h } from "../../../core/dom.js";
import { redraw } from "../../../core/navigation.js";
import { can, loadViewer, signInOptions } from "../../../core/viewer.js";
import { button } from "../../../ui/buttons.js";
import { formDialog } from "../../../ui/dialog.js";
import { AS_TYPED, textArea } from "../../../ui/fields.js";
import { card } from "../../../ui/page.js";
import { toast } from "../../../ui/toast.js";

/** @import { Values } from "../../../ui/form.js" */
/** @typedef {{ id: string, title: string, withinMyAccess: boolean, providerGroups: string[] }} Role */

const SET_GROUPS = gql(`mutation SetRoleProviderGroups($id: ID!, $groups: [String!]!) { setRoleProviderGroups(id: $id, groups: $groups) { id } }`);

/**
 * Without a provider it shows only while groups are left over, so that they can be removed.
 *
 * @param {Role} role
 */
export function providerGroupsCard(role) {
  const provider = signInOptions().singleSignOn;
  const groups = role.providerGroups;
  if (!provider && groups.length === 0) return false;

  const mayEdit = role.withinMyAccess && can("role.modify", "user_admin.modify");
  const edit = mayEdit && button({ label: "Edit", name: "Edit groups", icon: "edit", small: true, run: () => editGroups(role) });
  const list = groups.length > 0 && h("ul.plain-list", { "aria-label": "Groups" }, groups.map((group) => h("li", h("code", group))));
  return card({ title: "Groups that give it", actions: edit }, h("div.card-body.stack", h("p.muted", explanation(provider, groups)), list));
}

/**
 * @param {string | null | undefined} provider
 * @param {string[]} groups
 */
function explanation(provider, groups) {
  if (!provider) return "Single sign-on is off, so nobody gets it through these for now.";
  if (groups.length === 0) return `No group at ${provider} gives this role.`;
  return `Members of these groups at ${provider} get it when they sign in.`;
}

/** @param {Role} role */
async function editGroups({ id, title, providerGroups }) {
  /** @param {Values} values */
  function submit(values) {
    // A group's name may hold commas and spaces, so only a line's end parts two.
    const lines = values.text("groups").split("\n");
    const groups = lines.map((line) => line.trim()).filter((line) => line !== "");
    return mutate(SET_GROUPS, { id, groups });
  }

  const fields = [
    h("p", "Anyone in one of them can sign in and gets this role, with no invitation. A group that you remove stops counting at once."),
    textArea({
      name: "groups",
      label: "Groups",
      value: providerGroups.join("\n"),
      hint: "One on each line, exactly as the provider sends it. Entra ID sends a group's object id.",
      attributes: { ...AS_TYPED, class: "mono" },
    }),
  ];
  if (!(await formDialog({ title: `Groups that give ${title}`, submitLabel: "Save", submit }, fields))) return;
  toast("Groups saved");
  // One of the user's own roles may have come from such a group.
  await loadViewer();
  redraw();
}
