// The little of Lorel that is needed to help someone write it.

import type { Outline } from "../api/types";
import type { Spot } from "../shape/ShapeOutline";
import { type Subject, subjectsOf } from "../shape/shapes";
import { keywordsOf } from "./language";

const WORD = String.raw`[\p{L}_][\p{L}\p{N}_]*`;
const IS_WORD = new RegExp(`^${WORD}$`, "u");

export function quoted(label: string): string {
  return IS_WORD.test(label) ? label : `\`${label.replaceAll("`", "``")}\``;
}

/** A view or a source, and labels beneath its objects. */
export interface Reach {
  subject: Subject;
  labels: string[];
}

/** What each variable of the query ranges over. */
export function variablesOf(query: string, outline: Outline): Map<string, Reach> {
  const variables = new Map<string, Reach>();
  const ranges = new RegExp(
    String.raw`(?:\bfrom|,)\s*(?:only\s+)?(${WORD})((?:\.${WORD})*)(?=\s+(${WORD}))`,
    "giu",
  );
  const keywords = keywordsOf("lorel", outline);
  for (const [, start = "", path = "", variable = ""] of query.matchAll(ranges)) {
    const [labels, above] = [path.split(".").slice(1), variables.get(start)];
    const subject = subjectsOf(outline).find(({ name }) => name === start);
    if (keywords.includes(variable.toLowerCase())) continue;
    if (above) variables.set(variable, { ...above, labels: [...above.labels, ...labels] });
    // In a source, the first step names the records themselves.
    else if (subject) variables.set(variable, { subject, labels: labels.slice(1) });
  }
  return variables;
}

export function allOf({ kind, name }: Subject, outline: Outline): string {
  const variable = /\p{L}/u.exec(name)?.[0].toUpperCase() ?? "X";
  const isHidden = kind === "source" && outline.views.some((view) => view.name === name);
  const own = variable.toLowerCase() === name.toLowerCase() ? `${variable}1` : variable;
  return `select ${own}\nfrom ${quoted(name)}${isHidden ? ".%" : ""} ${own}`;
}

/** `query` with one more column, if it ranges over the spot's subject; else a new query. */
export function selecting(query: string, { subject, trail }: Spot, outline: Outline): string {
  if (trail.length === 0) return allOf(subject, outline);
  const isOver = ([, reach]: [string, Reach]): boolean =>
    reach.subject.name === subject.name && reach.labels.length === 0;
  const known = [...variablesOf(query, outline)].find(isOver)?.[0];
  const base = known === undefined ? allOf(subject, outline) : query;
  return base.replace(
    /(\bselect\s+(?:distinct\s+)?)(.*?)(?=\s+from\b)/is,
    (_, start: string, columns: string) => {
      const variable = known ?? columns;
      const column = [variable, ...trail.map(({ label }) => quoted(label))].join(".");
      if (columns === variable || columns === "*") return start + column;
      return columns.split(/\s*,\s*/).includes(column)
        ? start + columns
        : `${start}${columns}, ${column}`;
    },
  );
}
