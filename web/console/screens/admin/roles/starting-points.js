// Roles that most providers need, to start a new role from.
// They have no wildcards, so that a node of a later release is granted only by someone's choice.

/**
 * The description becomes the role's own and outlives edits of its patterns, so it says nothing of secrets.
 *
 * @typedef {{ title: string, description: string, patterns: string[] }} StartingPoint
 */

/** @type {StartingPoint[]} */
export const STARTING_POINTS = [
  {
    title: "Technician",
    description: "Looks after devices and credentials.",
    patterns: [
      "company.fetch",
      "company.fetch.[many,address,configurations]",
      "company.configurations.[create,update,delete]",
      "credential.[fetch,create,update,delete]",
      "credential.fetch.many",
      "credential.fields.[fetch,update]",
      "credential.[secure_values,totp].read",
      "credential.history.fetch",
      "credential_type.fetch",
      "credential_type.fetch.many",
      "user.[read,write]",
      "api_key.[read,create,revoke]",
      "ui.navigation.[companies,credentials].view",
    ],
  },
  {
    title: "Help desk",
    description: "Finds companies, devices and credentials.",
    patterns: [
      "company.fetch",
      "company.fetch.[many,address,configurations]",
      "credential.fetch",
      "credential.fetch.many",
      "credential.fields.fetch",
      "credential_type.fetch",
      "credential_type.fetch.many",
      "user.[read,write]",
      "ui.navigation.[companies,credentials].view",
    ],
  },
  {
    title: "Auditor",
    description: "Reads the audit log and who holds what.",
    patterns: [
      "audit.read",
      "[company,credential].fetch",
      "[company,credential].fetch.many",
      "role.[read,list]",
      "user.[read,write]",
      "user_admin.list",
      "ui.navigation.[audit,admin].view",
      "admin.[users,roles].view",
    ],
  },
];
