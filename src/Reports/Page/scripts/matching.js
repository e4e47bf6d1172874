import { careers } from "page/data.js";

/**
 * The letters that Unicode does not split into a plain one and an accent.
 * @type {Record<string, string>}
 */
const SPELLINGS = {
  æ: "ae",
  œ: "oe",
  ß: "ss",
  þ: "th",
  ð: "d",
  đ: "d",
  ħ: "h",
  ı: "i",
  ł: "l",
  ø: "o",
};

/**
 * Without case, accents or apostrophes.
 * @param {string} text
 */
const wordsOf = (text) =>
  text
    .toLowerCase()
    .normalize("NFKD")
    .replace(/[\p{M}'‘’ʻʼ`]/gu, "")
    .replace(/\p{L}/gu, (letter) => SPELLINGS[letter] ?? letter)
    .split(/[^\p{L}\p{N}]+/u)
    .filter(Boolean);

const entries = careers.map((career) => ({ career, letters: wordsOf(career.id).join("") }));

/**
 * Those whose ids have all the words of a query, in any order. An exact match comes first.
 * @param {string} query
 */
export function matching(query) {
  const words = wordsOf(query);
  const typed = query.trim();
  /** @type {(entry: (typeof entries)[number]) => number} */
  const closeness = ({ career, letters }) =>
    Number(career.id === typed) + Number(letters === words.join(""));
  return entries
    .filter(({ career, letters }) =>
      words.length > 0
        ? words.every((word) => letters.includes(word))
        : typed !== "" && career.id.includes(typed),
    )
    .sort((a, b) => closeness(b) - closeness(a))
    .map((entry) => entry.career);
}
