import type { Tab } from "../../support/console";

/** A screen in one state. The accessibility test and the screenshots both go through all of them. */
export interface View {
  name: string;
  /** Brings a tab of the demo's administrator there, from any screen. It must work more than once. */
  open(tab: Tab): Promise<unknown>;
}
