// Making up names, and following them through conditions and columns.

import { quoted } from "../../../editor/lorel";
import { type Drawing, partsOf, type Sheet } from "./drawing";

/** Text, a label after a dot, a parameter, a call, and last a name. */
const TOKEN =
  /"(?:\\.|[^"\\])*"|'[^']*'|[.$](?:`[^`]*`|[\p{L}\p{N}_]+)|[\p{L}\p{N}_]+\(|(`[^`]*`|[\p{L}\p{N}_]+)/gu;
const NAME_KEYS = ["name", "id", "from", "to", "path"];
const EXPRESSION_KEYS = ["where", "negatedWhere", "is", "by", "value"];

export function isAnonymous(name: string): boolean {
  return /^(_\d*)?$/.test(name);
}

export function anonymousName(sheet: Sheet): string {
  const numbers = [...JSON.stringify(sheet).matchAll(/"_(\d+)"/g)].map(([, it]) => Number(it));
  return `_${Math.max(0, ...numbers) + 1}`;
}

export function namesIn(sheet: Sheet): string[] {
  return [...partsOf(sheet).map(({ name }) => name), ...sheet.links.map(({ path }) => path ?? "")];
}

/** The first of `wishes` that is free, or else the first with a number. */
export function freshName(taken: string[], wishes: string[]): string {
  let name = wishes.find((it) => !taken.includes(it));
  for (let number = 2; name === undefined || taken.includes(name); number++) {
    name = `${wishes[0] ?? "n"}${number}`;
  }
  return name;
}

function isToken(token: string | undefined, name: string): boolean {
  return token === name || token === `\`${name}\``;
}

export function mentions(expression: string, name: string): boolean {
  return [...expression.matchAll(TOKEN)].some(([, token]) => isToken(token, name));
}

/** Every string of `value`, replaced by what `change` makes of it and the key it is under. */
function rewritten<T>(value: T, change: (text: string, key: string) => string, key = ""): T {
  if (typeof value === "string") return change(value, key) as T;
  if (Array.isArray(value)) return value.map((it: unknown) => rewritten(it, change, key)) as T;
  if (typeof value !== "object" || value === null) return value;
  const entries = Object.entries(value as Record<string, unknown>);
  // The keys under `has` are labels from the data, which could pass for ours.
  const under = (own: string): string => (key === "has" && !("label" in value) ? "value" : own);
  return Object.fromEntries(
    entries.map(([own, it]) => [own, rewritten(it, change, under(own))]),
  ) as T;
}

export function renameVariable(sheet: Sheet, old: string, name: string): Sheet {
  const renamed = rewritten(sheet, (text, key) => {
    if (NAME_KEYS.includes(key)) return text === old ? name : text;
    if (!EXPRESSION_KEYS.includes(key)) return text;
    return text.replace(TOKEN, (all, token?: string) => (isToken(token, old) ? quoted(name) : all));
  });
  return { ...renamed, name: sheet.name };
}

export function renameGraph(drawing: Drawing, old: string, name: string): Drawing {
  const keys = ["types", "labels", "operands", "left", "right"];
  const { sheets } = rewritten(drawing, (text, key) =>
    keys.includes(key) && text === old ? name : text,
  );
  for (const sheet of sheets) if (sheet.name === old) sheet.name = name;
  return { ...drawing, sheets };
}
