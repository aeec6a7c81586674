const LAYOUT_KEY = /^graphiql:(theme|visiblePlugin|\w+Flex)$/;

/** Stands in for localStorage. No rule can tell which query has a secret typed into it, so none is saved. */
export class MemoryStorage {
  // Starts with a Variables pane that leaves most of the room to the query.
  #items = new Map([["graphiql:secondaryEditorFlex", "4.5"]]);

  /**
   * Forgets all but the layout, and holds `state` for the next GraphiQL to start with.
   *
   * @param {TabsState} state
   */
  restartWith(state) {
    const active = state.tabs[state.activeTabIndex];
    this.#items = new Map([
      ...[...this.#items].filter(([key]) => LAYOUT_KEY.test(key)),
      ["graphiql:tabState", JSON.stringify(state)],
      ["graphiql:query", active?.query ?? ""],
      ["graphiql:variables", active?.variables ?? ""],
    ]);
  }

  /** @param {string} key */
  getItem(key) {
    return this.#items.get(key) ?? null;
  }

  /**
   * @param {string} key
   * @param {string} value
   */
  setItem(key, value) {
    this.#items.set(key, value);
  }

  /** @param {string} key */
  removeItem(key) {
    this.#items.delete(key);
  }

  clear() {
    this.#items.clear();
  }

  get length() {
    return this.#items.size;
  }
}
