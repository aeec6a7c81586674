// The audit log, administration and the own account.

import type { View } from "./view";

export const ADMIN_VIEWS: View[] = [];
