// Single sign-on, invitations, the required second factor, and sessions.

import type { Tab } from "../../support/console";
import { enrolSecondFactor } from "../../support/office";
import { addGroupRole, answerProvider, enrolledRecords, invite, Organisation, PROVIDER_NAME, reinvite, SIGN_ON } from "../../support/organisation";
import type { Records } from "../../support/records";
import type { View } from "./view";

interface Scene {
  tab: Tab;
  site: Organisation;
  records: Records;
  roleId: string;
}

const GROUP = "directory-administrators";

const prepared = new WeakMap<Organisation, Pick<Scene, "records" | "roleId">>();

async function prepare({ server }: Organisation): Promise<Pick<Scene, "records" | "roleId">> {
  const records = await enrolledRecords(server);
  await invite(records, "Summer intern");
  return { records, roleId: await addGroupRole(records, GROUP, ["*"]) };
}

/** Each starts signed out, here and at the provider. */
function view(name: string, steps: (scene: Scene) => Promise<unknown>): View {
  return {
    name,
    visitor: "stranger at an organisation",
    async open(tab, site) {
      if (!(site instanceof Organisation)) throw new Error("this view needs a provider");
      const scene = prepared.get(site) ?? (await prepare(site));
      prepared.set(site, scene);
      await tab.page.goto("about:blank");
      await tab.page.context().clearCookies();
      await steps({ tab: site.trust(tab), site, ...scene });
    },
  };
}

async function signOn({ tab, site }: Scene, path: string, groups = [GROUP]): Promise<void> {
  await tab.page.goto(site.url + path);
  await tab.click(SIGN_ON);
  await answerProvider(tab.page, site.provider.addPerson("Service manager", groups));
}

/** A view of someone who has signed on, and then clicked on each of the controls. */
function inside(name: string, path: (scene: Scene) => string | Promise<string>, ...controls: string[]): View {
  return view(name, async (scene) => {
    await signOn(scene, await path(scene));
    await scene.tab.settled();
    for (const control of controls) await scene.tab.click(control);
    if (controls.length > 0) await scene.tab.dialog.waitFor();
  });
}

async function invitedUser({ records, roleId }: Scene): Promise<string> {
  return `admin/users/${(await invite(records, "Field engineer", [roleId])).id}`;
}

async function busyUser({ records, site }: Scene): Promise<string> {
  const user = await records.addUser([], { name: "Travelling engineer" });
  await site.server.accessToken(user);
  await site.server.accessToken(user);
  return `admin/users/${user.id}`;
}

async function showOptions({ tab, site }: Scene): Promise<void> {
  await tab.page.goto(site.url);
  await tab.control(SIGN_ON).waitFor();
}

async function showProviderOnly(scene: Scene): Promise<void> {
  const signInOptions = { password: false, singleSignOn: PROVIDER_NAME, mfaRequired: false };
  await scene.tab.page.route("**/graphql", (route) => route.fulfill({ json: { data: { signInOptions } } }));
  await showOptions(scene);
  await scene.tab.page.unrouteAll();
}

async function beRefused(scene: Scene): Promise<void> {
  await signOn(scene, "", []);
  await scene.tab.control("Try again").waitFor();
}

async function beAskedForCode({ tab, site, records }: Scene): Promise<void> {
  const user = await records.addUser([]);
  await enrolSecondFactor(site.server, user);
  await tab.page.goto(`${site.url}invitation#${await reinvite(records, user.id)}`);
  await tab.click(`Continue with ${PROVIDER_NAME}`);
  await answerProvider(tab.page, site.provider.addPerson("Careful engineer", []));
  await tab.field("One-time code").waitFor();
}

async function endSession(scene: Scene): Promise<void> {
  const { tab } = scene;
  await signOn(scene, "");
  await tab.page.getByRole("button", { name: "Your menu" }).getByText("Service manager").waitFor();
  await tab.page.evaluate(() => fetch("session/end", { method: "POST", headers: { "Content-Type": "application/json" }, body: "{}" }));
  await tab.page.getByRole("link", { name: "Audit" }).click();
  await tab.dialog.waitFor();
}

async function openInvitation({ tab, site }: Scene, fragment: string, title: string): Promise<void> {
  await tab.page.goto(`${site.url}invitation${fragment}`);
  await tab.page.getByRole("heading", { name: title }).waitFor();
}

async function reachEnrolment({ tab, site, records }: Scene): Promise<void> {
  await tab.page.goto(site.url);
  await tab.submitSignIn(await records.addUser([]));
  await tab.page.getByRole("img", { name: "QR code" }).waitFor();
}

export const SIGN_IN_VIEWS: View[] = [
  view("sign-on", showOptions),
  view("sign-on-only", showProviderOnly),
  view("sign-on-refused", beRefused),
  view("sign-on-code", beAskedForCode),
  view("sign-on-session-ended", endSession),
  view("invitation", (scene) => openInvitation(scene, "#unread", "Accept your invitation")),
  view("invitation-missing", (scene) => openInvitation(scene, "", "Open your link again")),
  view("enrolment", reachEnrolment),
  inside("sign-on-account", () => "account"),
  inside("sign-on-users", () => "admin/users"),
  inside("sign-on-role", ({ roleId }) => `admin/roles/${roleId}`),
  inside("sign-on-role-groups", ({ roleId }) => `admin/roles/${roleId}`, "Edit groups"),
  inside("invitation-open", invitedUser),
  inside("invitation-link", invitedUser, "More actions", "New invitation", "Make link", "Copy"),
  inside("sessions-end", busyUser, "End the session of node"),
];
