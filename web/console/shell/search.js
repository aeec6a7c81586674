export function canSearch() { return true; }
export function openSearch() {}
