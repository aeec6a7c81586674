// What to do first in a new installation.

import { h } from "../core/dom.js";
import { href } from "../core/navigation.js";
import { can } from "../core/viewer.js";
import { button } from "../ui/buttons.js";
import { icon } from "../ui/icons.js";
import { card } from "../ui/page.js";

/** @param {{ companyId: string | undefined, hasCredential: boolean, hasRole: boolean }} progress */
export function firstSteps({ companyId, hasCredential, hasRole }) {
  const hasCompany = companyId !== undefined;
  const steps = [
    {
      title: "Add a company",
      text: "A company is one of your clients. It holds their devices and credentials.",
      isDone: hasCompany,
      action: button({ label: "New company", kind: hasCompany ? undefined : "primary", href: href("companies/new") }),
    },
    {
      title: "Add its first credential",
      text: "Secrets are encrypted, and each look at one is recorded.",
      isDone: hasCredential,
      action:
        hasCompany &&
        !hasCredential &&
        can("credential.create", "credential_type.fetch.many", "company.fetch") &&
        button({ label: "New credential", kind: "primary", href: href("credentials/new", { company: companyId }) }),
    },
    {
      title: "Say what your staff may do",
      text: "Start a role from technician, help desk or auditor.",
      isDone: hasRole,
      action: can("role.create", "role.read") && button({ label: "New role", href: href("admin/roles/new") }),
    },
    {
      title: "Invite your colleagues",
      text: "Give each a role, for all companies or only some, and send them their link.",
      action: can("user_admin.create") && button({ label: "New user", href: href("admin/users/new") }),
    },
  ];
  const items = steps.map(({ title, text, isDone, action }, index) => {
    const mark = isDone ? h("span.step.done", { role: "img", "aria-label": "Done" }, icon("check")) : h("span.step", index + 1);
    return h("li", mark, h("div", h("strong", title), h("p.muted", text)), action);
  });
  const question = "Coming from a spreadsheet or another password manager?";
  const importing = h("p.muted", question, " On the server, ", h("code", "ttscm import"), " brings it all in.");
  return [card({ title: "First steps" }, h("ol.steps", items)), importing];
}
