import { page } from "../../ui/page.js";

/** @type {import("../../shell/routes.js").Screen} */
export default async function screen() {
  return page({ title: "Your account" });
}
