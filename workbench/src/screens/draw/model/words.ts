// Parts of a drawing, put into words.

import { type Dot, dotAt, isDot, type Link, type Part, type Sheet } from "./drawing";
import { isAnonymous } from "./names";

export function sheetTitle({ name }: Sheet): string {
  return name || "Question";
}

function alternatives(names: string[], exclude?: boolean): string {
  return (exclude && names.length > 0 ? "!" : "") + names.join("|");
}

export function dotTitle({ name, types, exclude }: Dot): string {
  return [isAnonymous(name) ? "" : name, alternatives(types, exclude)].filter(Boolean).join(": ");
}

export function linkTitle({ name, labels, exclude }: Link): string {
  return [name, alternatives(labels, exclude) || "any"].filter(Boolean).join(": ");
}

export function conditionsOf(part: Part): string[] {
  const tests = part.has.filter((it) => it.label).map(({ label, value }) => `${label}: ${value}`);
  const fixed = isDot(part) && part.is ? `= ${part.is}` : "";
  return [fixed, ...tests, part.where ?? ""].filter(Boolean);
}

export function dotName(dot: Dot | undefined): string {
  if (!dot) return "";
  return isAnonymous(dot.name) ? (dot.is ?? "") || `unnamed ${dot.key}` : dot.name;
}

export function partTitle(sheet: Sheet, part: Part): string {
  if (isDot(part)) return `Node ${dotName(part)}`;
  const ends = `from ${dotName(dotAt(sheet, part.from))} to ${dotName(dotAt(sheet, part.to))}`;
  return part.isBracket ? `Bracket ${ends}` : `Edge ${linkTitle(part)} ${ends}`;
}
