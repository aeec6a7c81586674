// A company's folders, as a tree to choose from.

import { gql, mutate } from "../../core/api.js";
import { fill, h } from "../../core/dom.js";
import { plural } from "../../core/format.js";
import { recall, redraw, remember } from "../../core/navigation.js";
import { canOn } from "../../core/viewer.js";
import { button } from "../../ui/buttons.js";
import { formDialog } from "../../ui/dialog.js";
import { textField } from "../../ui/fields.js";
import { icon } from "../../ui/icons.js";
import { toast } from "../../ui/toast.js";
import { isChangeable, requireAllChangeable } from "../credentials/obstacles.js";

/** @typedef {{ path: string, count: number }} Folder */

const RENAME = gql(`mutation RenameFolder($companyId: ID!, $from: String!, $to: String!) {
  renameFolder(companyId: $companyId, from: $from, to: $to) { count }
}`);

/**
 * @param {Api.CompanyFrameFragment} company
 * @param {Folder[]} folders
 * @param {(path: string) => void} onChoose The path is empty for all folders.
 */
export function folderList(company, folders, onChoose) {
  const element = h("div.folders", { role: "group", "aria-label": "Folders" });
  /** @type {(Folder & { element: HTMLElement })[]} */
  let entries = [];
  const renameButton = button({ label: "Rename folder", icon: "edit", run: () => rename(company, recall("folder")) });
  /** The folders in which a credential has been seen that the user cannot change. @type {Set<string>} */
  const fixed = new Set();

  /** @param {string} chosen */
  function mark(chosen) {
    for (const { path, element } of entries) element.ariaPressed = String(path === chosen);
    const isFixed = [...fixed].some((path) => `${path}/`.startsWith(`${chosen}/`));
    renameButton.hidden = !chosen || isFixed || !canOn(company, "credential.update");
  }

  /** @param {import("../credentials/rows.js").Row[]} rows */
  function learnFrom(rows) {
    for (const row of rows) {
      if (row.folder && !isChangeable(row)) fixed.add(row.folder);
    }
    mark(recall("folder"));
  }

  /**
   * @param {Folder[]} current
   * @param {number} total
   */
  function show(current, total) {
    const wanted = [{ path: "", count: total }, ...withParents(current)];
    const isSame = wanted.length === entries.length && wanted.every(({ path, count }, at) => entries[at]?.path === path && entries[at].count === count);
    if (isSame) return;
    const focused = entries.find((entry) => entry.element === document.activeElement);
    entries = wanted.map((folder) => ({ ...folder, element: entryOf(folder) }));
    for (const entry of entries) entry.element.addEventListener("click", () => choose(entry.path));
    fill(element, entries.map((entry) => entry.element));
    mark(recall("folder"));
    entries.find(({ path }) => path === focused?.path)?.element.focus({ preventScroll: true });
  }

  /** @param {string} path */
  function choose(path) {
    mark(path);
    onChoose(path);
  }

  show(folders, company.credentialCount?.totalCount ?? 0);
  const hasAny = () => entries.length > 1 || recall("folder") !== "";
  return { element, renameButton, learnFrom, show, hasAny };
}

/** @param {Folder} folder */
function entryOf({ path, count }) {
  const steps = path.split("/");
  const name = h("span", path ? steps.at(-1) : "All");
  const element = h("button", { type: "button", title: path }, icon(path ? "folder" : "key"), name, h("small", count));
  element.style.setProperty("--depth", String(steps.length - 1));
  return element;
}

/**
 * Adds the folders that hold only other folders, and counts what is below each. Children follow their parent.
 *
 * @param {Folder[]} folders
 * @returns {Folder[]}
 */
function withParents(folders) {
  const totals = /** @type {Map<string, number>} */ (new Map());
  for (const { path, count } of folders) {
    const steps = path.split("/");
    for (let length = 1; length <= steps.length; length++) {
      const ancestor = steps.slice(0, length).join("/");
      if (ancestor) totals.set(ancestor, (totals.get(ancestor) ?? 0) + count);
    }
  }
  return [...totals].map(([path, count]) => ({ path, count })).sort((left, right) => comparePaths(left.path, right.path));
}

const NAMES = new Intl.Collator(undefined, { numeric: true });

/**
 * @param {string} left
 * @param {string} right
 */
function comparePaths(left, right) {
  const leftSteps = left.split("/");
  const rightSteps = right.split("/");
  const fork = leftSteps.findIndex((step, index) => step !== rightSteps[index]);
  return fork < 0 ? leftSteps.length - rightSteps.length : NAMES.compare(leftSteps[fork] ?? "", rightSteps[fork] ?? "");
}

/**
 * @param {Api.CompanyFrameFragment} company
 * @param {string} from
 */
async function rename(company, from) {
  const companyId = company.id;
  await requireAllChangeable(company, { companyId, folder: from });

  /** @param {import("../../ui/form.js").Values} values */
  async function submit(values) {
    const { renameFolder } = await mutate(RENAME, { companyId, from, to: values.text("to") });
    toast(`Folder renamed, with ${plural(renameFolder.count, "credential")}`);
    remember("folder", "");
    redraw();
  }

  const hint = "The folders below it follow. A slash makes a folder inside another.";
  const name = textField({ name: "to", label: "New name", value: from, hint, required: true });
  return formDialog({ title: `Rename ${from}`, submitLabel: "Rename", submit }, name);
}
