// Objects as the API gives them in JSON.

export type Value = string | number | boolean | OemObject;

export interface OemObject {
  "@id"?: string;
  "@label"?: string;
  "@ref"?: string;
  "@value"?: Value;
  [label: string]: Value | Value[] | undefined;
}

const OWN_KEYS = new Set(["@id", "@label", "@ref", "@value"]);
const TITLE_LABELS = ["title", "name", "label", "headline"];

export function asList<T>(value: T | T[] | undefined): T[] {
  return value === undefined ? [] : Array.isArray(value) ? value : [value];
}

export function labelsOf(object: OemObject): string[] {
  return Object.keys(object).filter((key) => !OWN_KEYS.has(key));
}

export function edgesOf(value: Value): [label: string, value: Value][] {
  if (typeof value !== "object") return [];
  return labelsOf(value).flatMap((label) =>
    asList(value[label]).map((target): [string, Value] => [label, target]),
  );
}

/** Its own id, or the one that it links to. */
export function idOf(value: Value): string | undefined {
  return typeof value === "object" ? (value["@ref"] ?? value["@id"]) : undefined;
}

/** `10.1/x` for `paper("10.1/x")`. */
export function keyOf(id: string): string {
  const quoted = [...id.matchAll(/"((?:[^"\\]|\\.)*)"/g)];
  return quoted.map(([, text = ""]) => text.replace(/\\(["\\])/g, "$1")).join(", ") || id;
}

export function titleOf(object: OemObject): string | undefined {
  const labels = labelsOf(object);
  const label = TITLE_LABELS.flatMap((it) => labels.filter((own) => own.toLowerCase() === it))[0];
  const [title] = label === undefined ? [] : asList(object[label]);
  return title === undefined ? undefined : textOf(title);
}

/** A value on one line. */
export function textOf(value: Value): string {
  if (typeof value !== "object") return String(value);
  if (value["@value"] !== undefined) return textOf(value["@value"]);
  const inner = (): string[] => edgesOf(value).map(([label, it]) => `${label}: ${textOf(it)}`);
  return idOf(value) ?? `{${inner().join(", ")}}`;
}

/** How an edit spells it. A nested object cannot be spelled, nor can a value with edges. */
export function spellingOf(value: Value): string | undefined {
  if (typeof value === "object" && value["@ref"] !== undefined) return `&${value["@ref"]}`;
  if (idOf(value) !== undefined) return undefined;
  return edgesOf(value).length === 0 ? textOf(value) : undefined;
}

/** Labels are equal whatever their case and inner separators. */
export function isSameLabel(one: string, other: string): boolean {
  const folded = (label: string): string => label.toLowerCase().replace(/(?<=.)[\s_-]+(?=.)/g, "");
  return folded(one) === folded(other);
}
