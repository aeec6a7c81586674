// Changes the rows of a list under its reader's eyes. Rows that are the same stay the very same elements.

/**
 * @template {{ id: string }} Row
 * @param {import("../ui/table.js").PagedTable<Row>} list
 * @param {import("../ui/table.js").Page<Row>} page All the rows that it is to have.
 */
export function patchRows(list, page) {
  const body = list.element.querySelector("tbody");
  const before = list.shown().nodes;
  if (before.length === 0 && page.nodes.length === 0) return;
  if (!body || page.nodes.length === 0) return list.show(page);

  const old = new Map(before.map((row, index) => [row.id, { row, element: /** @type {HTMLElement} */ (body.rows[index]) }]));
  const placed = page.nodes.map((row) => {
    const was = old.get(row.id);
    const isSame = was && JSON.stringify(was.row) === JSON.stringify(row);
    return { was: was?.element, element: isSame ? was.element : list.rowOf(row), isSame };
  });

  const focused = placed.find(({ was }) => was?.contains(document.activeElement));
  const focusIndex = controlsOf(focused?.was).findIndex((control) => control === document.activeElement);
  // At the top of a list, new rows are meant to come into view.
  const isScrolledIn = body.getBoundingClientRect().top < 0;
  const anchor = isScrolledIn && placed.find(({ element, isSame }) => isSame && element.getBoundingClientRect().top >= 0)?.element;
  const anchorTop = anchor ? anchor.getBoundingClientRect().top : 0;

  arrange(body, placed.map(({ element }) => element));
  list.adopt(page);

  controlsOf(focused?.element)[focusIndex]?.focus({ preventScroll: true });
  if (anchor) scrollBy(0, anchor.getBoundingClientRect().top - anchorTop);
}

/**
 * @param {HTMLElement} body
 * @param {HTMLElement[]} rows
 */
function arrange(body, rows) {
  const wanted = new Set(/** @type {Element[]} */ (rows));
  for (const row of [...body.children]) {
    if (!wanted.has(row)) row.remove();
  }
  let next = body.firstElementChild;
  for (const row of rows) {
    if (row === next) next = row.nextElementSibling;
    else body.insertBefore(row, next);
  }
}

/**
 * @param {HTMLElement | undefined} row
 * @returns {HTMLElement[]}
 */
function controlsOf(row) {
  return row ? [.../** @type {NodeListOf<HTMLElement>} */ (row.querySelectorAll("a, button, input"))] : [];
}
