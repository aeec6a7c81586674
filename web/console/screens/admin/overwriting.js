// Users, roles and types have no version for the server to compare, so their forms look for a colleague's change themselves.

/**
 * Makes a check to await before saving. It throws once for each change that it finds, and so the next save goes through.
 *
 * @template Loaded
 * @param {string} what Such as "role".
 * @param {Loaded} original What the form was made from.
 * @param {() => Promise<Loaded>} loadAgain
 */
export function overwriteCheck(what, original, loadAgain) {
  let known = JSON.stringify(original);
  return async () => {
    const latest = JSON.stringify(await loadAgain());
    if (latest === known) return;
    known = latest;
    throw new Error(
      `Someone changed this ${what} while you were editing. Nothing was saved, and what you typed is still here. ` +
        "Save again to replace their version of each part that you changed.",
    );
  };
}
