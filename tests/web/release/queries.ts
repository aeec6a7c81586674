// The queries whose answers a release's fixtures keep. Together they select every stored value.

const COMPANY = `name externalId website phone archivedAt createdAt updatedAt
  address { line1 line2 city region postalCode country }`;
const DEVICE = `name kind active hostname ipAddress macAddress manufacturer model serialNumber operatingSystem notes
  externalId createdAt updatedAt`;
const CREDENTIAL = `name description restriction intact folder version expiresAt trashedAt createdAt updatedAt company { name }
  configuration { name } type { name } fields { key isSet value }`;
const VERSION = "version at name description intact folder expiresAt changedKeys fields { key isSet value }";
const SECRETS = "secureValues { key value }";
const TYPE = "name description fields { key label valueType required secure retired restriction }";
const GRANTS = "permissions companyScope { mode companyIds }";

/** For the administrator. */
export const EVERYTHING: string[] = [
  `{ companies(first: 20) { nodes { id version ${COMPANY} configurations(first: 20) { nodes { id version ${DEVICE} } } } } }`,
  `{ credentials(first: 100) { nodes { id ${CREDENTIAL} ${SECRETS} } } }`,
  `{ credentials(first: 100) { nodes { id versions(first: 6) { nodes { actorId actorName ${VERSION} ${SECRETS} } } } } }`,
  `{ credentials(filter: { trashed: true }) { nodes { id ${CREDENTIAL} versions(first: 6) { nodes { ${VERSION} } } } } }`,
  `{ credentials(filter: { search: "the door" }) { nodes { id } } }`,
  `{ credentialTypes { nodes { id createdAt updatedAt ${TYPE} } } }`,
  `{ roles { nodes { id moniker title description providerGroups createdAt updatedAt ${GRANTS} users { nodes { id } } } } }`,
  `{ users { nodes { id email name active mfaEnabled hasPassword hasSingleSignOn createdAt updatedAt ${GRANTS}
    roles { id } roleAssignments { role { id } until byHand fromProvider }
    apiKeys { id name expiresAt lastUsedAt createdAt ${GRANTS} } } } }`,
];

/** For callers whose role or scope hides a part of it. */
export const WHAT_IS_IN_REACH = `{ companies { nodes { id address { city } } } credentials(first: 100) { nodes { id ${SECRETS} } } }`;

/** What a JSON export carries to another installation, where ids differ. */
export const IN_A_JSON_EXPORT = `{
  companies(first: 20) { nodes { ${COMPANY} configurations(first: 20) { nodes { ${DEVICE} } } } }
  credentialTypes { nodes { ${TYPE} } }
  credentials(first: 100) { nodes { ${CREDENTIAL} versions(first: 6) { nodes { ${VERSION} ${SECRETS} } } } }
  trash: credentials(filter: { trashed: true }) { nodes { ${CREDENTIAL} } } }`;

/** What a CSV export carries. */
export const IN_A_CSV_EXPORT = `{
  credentials(first: 100) { nodes { name description restriction folder expiresAt company { name } type { name } ${SECRETS} } }
  trash: credentials(filter: { trashed: true }) { nodes { name } } }`;

export function leaversReport(user: string): string {
  return `{ exposedCredentials(userId: "${user}", first: 100) { nodes { id } } }`;
}

export function auditPage(until: string, after: string | null): string {
  return `{ auditEvents(first: 100, after: ${JSON.stringify(after)}, filter: { until: "${until}" }) {
    nodes { id at action allowed actorId actorName apiKeyId companyId companyName targetId targetType targetName targetVersion
      ipAddress detail count }
    pageInfo { hasNextPage endCursor } } }`;
}
