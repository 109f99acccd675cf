/**
 * The page's addresses. They follow the `#`, so a reload or a bookmark returns to the same view.
 */

/** @param {string[]} parts */
export const link = (...parts) => `#/${parts.map(encodeURIComponent).join("/")}`;

/** The parts of the present address, such as `bed`, `1`, `research`. */
export function currentRoute() {
  try {
    return location.hash.split("/").slice(1).filter(Boolean).map(decodeURIComponent);
  } catch {
    return [];
  }
}
