// What a version changed, in words.

/** @type {Record<string, string | undefined>} */
const DETAIL_LABELS = {
  name: "Name",
  description: "Description",
  folder: "Folder",
  configurationId: "Device",
  expiresAt: "Expiry",
  companyId: "Company",
  restriction: "Restriction",
};

/**
 * Such as "Password, Folder".
 *
 * @param {string[]} keys
 * @param {{ key: string, label: string }[] | null | undefined} fields Where the user may see them.
 */
export function labelsOf(keys, fields) {
  const labelOf = (/** @type {string} */ key) => fields?.find((field) => field.key === key)?.label ?? DETAIL_LABELS[key] ?? key;
  return [...new Set(keys)].map(labelOf).join(", ");
}

/** @param {{ actorId?: string | null, actorName?: string | null }} version */
export function authorOf({ actorId, actorName }) {
  return actorName ?? (actorId ? "A former user" : "An import or command");
}
