// Says on a record's page, or in its form, that someone else has changed or deleted it.

import { gql } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { redraw } from "../core/navigation.js";
import { button } from "../ui/buttons.js";
import { notice } from "../ui/page.js";
import { versionedSubmit } from "../ui/versioned.js";
import { postponed, queryInBackground } from "./background.js";
import { refreshOnChange } from "./changes.js";

/** @import { Content } from "../core/dom.js" */
/** @typedef {{ id: string, version: number }} Versioned */
/** @typedef {"company" | "device" | "credential"} Noun */

// `node` is never refused: it gives `null` for a record that the user may no longer get.
const VERSION = gql(`query RecordVersion($id: ID!) {
  node(id: $id) {
    ... on Company { version }
    ... on Configuration { version }
    ... on Credential { version trashedAt }
  }
}`);

/**
 * For a record's page. That is not redrawn by itself, which would hide a secret or close a menu.
 *
 * @param {Noun} noun
 * @param {Versioned} record
 */
export function pageNews(noun, { id, version }) {
  const showLatest = () => button({ label: "Show the latest", small: true, run: redraw });
  return news({ noun, id, knownVersion: () => version, advice: { changed: showLatest, gone: () => "" } }).element;
}

/**
 * `versionedSubmit`, with the news that the form shows before anyone saves.
 *
 * @param {Noun} noun
 * @param {Versioned} record
 * @param {Omit<Parameters<typeof versionedSubmit>[0], "version">} options
 */
export function watchedEdit(noun, { id, version }, { save, latest }) {
  /** The newest version that the user has been shown, or told of by a conflict. @type {number | undefined} */
  let known = version;
  const kept = "What you typed is still here";
  const advice = { changed: () => `${kept}. Saving asks before it puts your changes on top.`, gone: () => `${kept}, but cannot be saved.` };
  const { element, clear } = news({ noun, id, knownVersion: () => known, advice });

  const submit = versionedSubmit({
    version,
    async save(values, expectedVersion) {
      // A change that is heard of during the save may be this very one.
      known = undefined;
      await save(values, expectedVersion).finally(() => (known = expectedVersion));
    },
    async latest(since) {
      const now = await latest(since);
      // The form's own message about the conflict takes over.
      known = now.version;
      clear();
      return now;
    },
  });
  return { submit, news: element };
}

/**
 * @param {object} options
 * @param {Noun} options.noun
 * @param {string} options.id
 * @param {() => number | undefined} options.knownVersion None while that is not settled.
 * @param {Record<"changed" | "gone", () => Content>} options.advice
 */
function news({ noun, id, knownVersion, advice }) {
  const element = h("div.record-news", { role: "status" });
  const headlines = {
    changed: `Someone else has changed this ${noun}. `,
    gone: `Someone else has deleted this ${noun}, or put it out of your reach. `,
  };
  /** @type {"changed" | "gone" | undefined} */
  let said;

  /** @param {"changed" | "gone" | undefined} state */
  function say(state) {
    if (state !== said) fill(element, state && notice("warning", h("strong", headlines[state]), advice[state]()));
    said = state;
  }

  async function check() {
    const { node } = await queryInBackground(VERSION, { id });
    const known = knownVersion();
    if (known === undefined) throw postponed();
    if (!node || !("version" in node) || ("trashedAt" in node && node.trashedAt)) say("gone");
    else say(node.version > known ? "changed" : undefined);
  }

  /** @param {import("./changes.js").Change} change */
  function concerns({ recordId, recordType, kind }) {
    // An import, or deleting a device, changes records without naming each.
    return recordId === id || recordType === "Company" || (recordType === "Configuration" && kind === "DELETED");
  }

  refreshOnChange(element, concerns, check);
  return { element, clear: () => say(undefined) };
}
