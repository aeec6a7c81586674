// The texts that describe a device, which its page and its form share.

import { gql } from "../../core/api.js";

export const DEVICE = gql(`fragment Device on Configuration {
  id name active version notes updatedAt
  kind hostname ipAddress macAddress manufacturer model serialNumber operatingSystem externalId
  company { id name myPermissions }
}`);

/** Those with `isCode` are shown in even letters, with a button that copies them. */
export const DETAILS = /** @type {const} */ ([
  { name: "kind", label: "Kind", isCode: false },
  { name: "hostname", label: "Host name", isCode: true },
  { name: "ipAddress", label: "IP address", isCode: true },
  { name: "macAddress", label: "MAC address", isCode: true },
  { name: "manufacturer", label: "Manufacturer", isCode: false },
  { name: "model", label: "Model", isCode: false },
  { name: "serialNumber", label: "Serial number", isCode: true },
  { name: "operatingSystem", label: "Operating system", isCode: false },
  { name: "externalId", label: "External id", isCode: true },
]);

export const READ_NODES = ["company.fetch", "company.fetch.configurations"];
