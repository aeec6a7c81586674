// Home, search, companies, devices and credentials.

import type { View } from "./view";

export const VAULT_VIEWS: View[] = [
  { name: "companies", open: (tab) => tab.visit("companies") },
  { name: "company-new", open: (tab) => tab.visit("companies/new") },
];
