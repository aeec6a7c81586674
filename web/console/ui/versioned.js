// Saving an edit without overwriting a colleague's unseen.

import { hasCode } from "../core/http.js";

/** @import { Values } from "./form.js" */

/**
 * Makes a form's `submit`. If the record has changed meanwhile, the first save stops and says so.
 * The next one goes on top of the new version, and since it sends only what was edited, keeps the rest of that.
 *
 * @param {object} options
 * @param {number} options.version The one that the form was made from.
 * @param {(values: Values, expectedVersion: number) => Promise<unknown>} options.save
 * @param {(since: number) => Promise<{ version: number, story?: string }>} options.latest `story` says who changed what.
 * @returns {(values: Values) => Promise<void>}
 */
export function versionedSubmit({ version, save, latest }) {
  let expectedVersion = version;
  return async (values) => {
    try {
      await save(values, expectedVersion);
    } catch (error) {
      const now = hasCode(error, "CONFLICT") ? await latest(expectedVersion) : undefined;
      if (!now || now.version === expectedVersion) throw error;
      expectedVersion = now.version;
      throw new Error(
        `${now.story ?? "Someone changed this"} while you were editing. Nothing was saved, and what you typed is still here. ` +
          "Save again to put your changes on top: the fields that you did not touch keep theirs.",
      );
    }
  };
}
