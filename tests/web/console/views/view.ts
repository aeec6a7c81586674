import type { Site, Tab } from "../../support/console";

/** Who looks at a view, if not the demo's administrator. */
export type Visitor =
  | "stranger"
  | "stranger at an organisation"
  | "technician"
  | "helpdesk"
  | "user without a role"
  | "new installation's administrator";

/** A screen in one state. The accessibility test and the screenshots both go through all of them. */
export interface View {
  name: string;
  visitor?: Visitor;
  /** Brings the visitor's tab there, from any screen. It must work more than once. */
  open(tab: Tab, site: Site): Promise<unknown>;
}
