// The view lives in the address, after its #, so a reload, Back and a link all show the same.
import { careers, careersById, styles } from "page/data.js";

/** @returns {View & { missing: string[] }} */
export function readView() {
  const fields = new URLSearchParams(location.hash.slice(1));
  const ids = [...new Set(fields.getAll("id"))];
  const chosen = ids.flatMap((id) => careersById.get(id) ?? []);
  return {
    careers: fields.has("id") ? chosen.slice(0, styles.length) : careers.slice(0, 1),
    isExample: !fields.has("id"),
    isAdjusted: fields.get("adjusted") !== "no",
    hasForecast: fields.get("forecast") !== "no",
    missing: ids.filter((id) => id !== "" && !careersById.has(id)),
  };
}

/** @param {Partial<View>} change */
export function changeView(change) {
  const view = { ...readView(), ...change };
  const ids = view.careers.length > 0 ? view.careers.map((career) => career.id) : [""];
  const fields = new URLSearchParams(view.isExample ? [] : ids.map((id) => ["id", id]));
  if (!view.isAdjusted) {
    fields.set("adjusted", "no");
  }
  if (!view.hasForecast) {
    fields.set("forecast", "no");
  }
  // An empty fragment would scroll to the top.
  location.hash = fields.toString() || "example";
}
