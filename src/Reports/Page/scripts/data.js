import { find } from "page/dom.js";

/** @type {ReportData} */
export const report = JSON.parse(find("data", HTMLScriptElement).text);

/** Those with the most results come first. */
export const careers = [...report.careers].sort((a, b) => b.x.length - a.x.length);

export const careersById = new Map(careers.map((career) => [career.id, career]));

/**
 * Okabe and Ito's colours, which stay apart under colour blindness. Shapes differ too, for print.
 * @type {Style[]}
 */
export const styles = [
  { colour: "#0072B2", shape: "●" },
  { colour: "#D55E00", shape: "■" },
  { colour: "#009E73", shape: "▲" },
  { colour: "#CC79A7", shape: "◆" },
  { colour: "#E69F00", shape: "▼" },
  { colour: "#56B4E9", shape: "✚" },
];
