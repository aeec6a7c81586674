// Every action of the audit log in plain words.

/**
 * The verb is given as it follows "tried to". In the rest, a type between braces stands for the event's record.
 *
 * @typedef {[action: string, verb: keyof typeof PAST, rest: string]} Wording
 */

export const PAST = {
  accept: "accepted",
  add: "added",
  "back up": "backed up",
  change: "changed",
  check: "checked",
  delete: "deleted",
  edit: "edited",
  end: "ended",
  export: "exported",
  finish: "finished",
  follow: "followed",
  get: "got",
  import: "imported",
  join: "joined",
  list: "listed",
  make: "made",
  move: "moved",
  open: "opened",
  purge: "purged",
  read: "read",
  renew: "renewed",
  reset: "reset",
  restore: "restored",
  reveal: "revealed",
  revert: "reverted",
  revoke: "revoked",
  see: "saw",
  "set up": "set up",
  "sign in": "signed in",
  "sign out": "signed out",
  start: "started",
  "turn off": "turned off",
  "turn on": "turned on",
  use: "used",
};

/** @type {{ name: string, wordings: Wording[] }[]} */
export const ACTION_GROUPS = [
  {
    name: "Credentials",
    wordings: [
      ["credential.secure_values.read", "reveal", "a secret of {Credential}"],
      ["credential.totp.read", "get", "a one-time code of {Credential}"],
      ["credential.create", "add", "{Credential}"],
      ["credential.update", "edit", "{Credential}"],
      ["credential.fields.update", "change", "the fields of {Credential}"],
      ["credential.revert", "revert", "{Credential}"],
      ["credential.move", "move", "{Credential}"],
      ["credential.delete", "move", "{Credential} to the trash"],
      ["credential.restore", "restore", "{Credential} from the trash"],
      ["credential.purge", "purge", "{Credential} for good"],
      ["credential_type.create", "add", "{CredentialType}"],
      ["credential_type.update", "edit", "{CredentialType}"],
      ["credential_type.delete", "delete", "{CredentialType}"],
    ],
  },
  {
    name: "Companies and devices",
    wordings: [
      ["company.create", "add", "{Company}"],
      ["company.update", "edit", "{Company}"],
      ["company.delete", "delete", "{Company}"],
      ["company.configurations.create", "add", "{Configuration}"],
      ["company.configurations.update", "edit", "{Configuration}"],
      ["company.configurations.move", "move", "{Configuration}"],
      ["company.configurations.delete", "delete", "{Configuration}"],
    ],
  },
  {
    name: "Users, roles and keys",
    wordings: [
      ["user_admin.create", "add", "{User}"],
      ["user_admin.modify", "edit", "{User}"],
      ["user_admin.delete", "delete", "{User}"],
      ["role.create", "add", "{Role}"],
      ["role.modify", "edit", "{Role}"],
      ["role.provider_groups", "change", "the provider's groups of {Role}"],
      ["role.delete", "delete", "{Role}"],
      ["api_key.create", "make", "{ApiKey}"],
      ["api_key.revoke", "revoke", "{ApiKey}"],
    ],
  },
  {
    name: "Signing in",
    wordings: [
      ["session.sign_in", "sign in", ""],
      ["session.sign_out", "sign out", ""],
      ["session.revoke", "end", "a session of {User}"],
      ["session.refresh", "renew", "a session"],
      ["session.authenticate", "use", "an invalid token or key"],
      ["user.accept_invitation", "accept", "an invitation"],
      ["user.provision", "get", "an account by their first single sign-on"],
      ["user.link", "join", "their account to one at the provider"],
      ["user.provider_roles", "get", "their roles updated from the provider's groups"],
      ["user.write", "edit", "their own account"],
      ["user.change_password", "change", "their password"],
      ["user.mfa.begin", "start", "to set up a second factor"],
      ["user.mfa.confirm", "turn on", "their second factor"],
      ["user.mfa.disable", "turn off", "their second factor"],
    ],
  },
  {
    name: "Commands on the server",
    wordings: [
      ["system.setup", "set up", "this installation"],
      ["admin.reset", "reset", "the sign-in of {User}"],
      ["import", "import", "records"],
      ["export", "export", "records"],
      ["backup.create", "back up", "the database"],
      ["backup.restore", "restore", "a backup"],
      ["keys.rotate.begin", "start", "rotating the encryption keys"],
      ["keys.rotate", "finish", "rotating the encryption keys"],
    ],
  },
  {
    name: "Recorded only when refused",
    wordings: [
      ["company.fetch", "open", "{Company}"],
      ["company.fetch.many", "list", "companies"],
      ["company.fetch.address", "see", "the address of {Company}"],
      ["company.fetch.configurations", "see", "devices"],
      ["credential.fetch", "open", "{Credential}"],
      ["credential.fetch.many", "list", "credentials"],
      ["credential.fields.fetch", "see", "the fields of {Credential}"],
      ["credential.history.fetch", "see", "the history of {Credential}"],
      ["credential_type.fetch", "open", "{CredentialType}"],
      ["credential_type.fetch.many", "list", "credential types"],
      ["role.read", "see", "roles or permissions"],
      ["role.list", "list", "roles"],
      ["role.users.list", "see", "who has {Role}"],
      ["user.read", "see", "their own account"],
      ["user_admin.list", "see", "other users"],
      ["user_admin.explain", "check", "what other users can do"],
      ["user_admin.api_keys.list", "list", "the API keys of {User}"],
      ["user_admin.sign_ins.list", "see", "the sign-ins of {User}"],
      ["session.list", "list", "their sessions"],
      ["api_key.read", "list", "their API keys"],
      ["audit.read", "read", "the audit log"],
      ["audit.exposed_credentials", "list", "the secrets that a user knows"],
      ["permission.check", "check", "their permissions"],
      ["changes.follow", "follow", "changes to records"],
      ["node.fetch", "open", "a record by its id"],
    ],
  },
];

const BY_ACTION = new Map(ACTION_GROUPS.flatMap((group) => group.wordings).map((wording) => [wording[0], wording]));

/**
 * A later release may record an action that has no wording here.
 *
 * @param {string} action
 */
export function wordingOf(action) {
  return BY_ACTION.get(action);
}
