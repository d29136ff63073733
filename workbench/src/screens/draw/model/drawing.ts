// What is drawn. Parts refer to each other by keys, since names change and are not unique.

import type { Column, Comparison, Direction, FormNode, Operation, Pattern, SortKey } from "./form";

export interface Point {
  x: number;
  y: number;
}

export interface Test {
  label: string;
  value: string;
}

interface Filtered {
  key: number;
  name: string;
  exclude?: boolean;
  has: Test[];
  where?: string;
  negated?: boolean;
}

export interface Dot extends Filtered {
  /** Its centre. */
  at: Point;
  types: string[];
  is?: string;
}

/** An edge, or a bracket round the edges that name it as their `bracket`. */
export interface Link extends Filtered {
  from: number;
  to: number;
  labels: string[];
  direction: Direction;
  repeat?: string;
  path?: string;
  best?: "shortest" | "longest";
  by?: string;
  /** A condition on the whole negated part that this is in. */
  negatedWhere?: string;
  isBracket?: boolean;
  bracket?: number;
  /** On the last edge of a branch: the node that each round of the bracket ends at. */
  arrival?: FormNode;
}

export type Part = Dot | Link;

/** The question, or a derived graph. */
export interface Sheet {
  key: number;
  /** Empty for the question. */
  name: string;
  /** With one, the operands count and the rest is set aside. */
  operation?: Operation;
  operands: string[];
  dots: Dot[];
  links: Link[];
  compare: Comparison[];
  /** What a text had that cannot be drawn. It stays in the query. */
  kept: Pattern;
  where?: string;
  columns: Column[];
  order: SortKey[];
  limit?: number;
}

export interface Drawing {
  use: string[];
  /** The question comes first. */
  sheets: [Sheet, ...Sheet[]];
}

export function emptySheet(key: number, name: string): Sheet {
  const lists = { operands: [], dots: [], links: [], compare: [], columns: [], order: [] };
  return { key, name, kept: {}, ...lists };
}

export const EMPTY: Drawing = { use: [], sheets: [emptySheet(0, "")] };

export function keptCount({ kept }: Sheet): number {
  return [kept.nodes, kept.edges, kept.not, kept.compare].flatMap((it): object[] => it ?? [])
    .length;
}

export function isBlank(sheet: Sheet): boolean {
  if (sheet.operation) return sheet.operands.length === 0;
  return sheet.dots.length + sheet.compare.length + keptCount(sheet) === 0;
}

export function isDot(part: Part): part is Dot {
  return "at" in part;
}

export function partsOf(sheet: Sheet): Part[] {
  return [...sheet.dots, ...sheet.links];
}

export function freshKey(taken: { key: number }[]): number {
  return Math.max(0, ...taken.map(({ key }) => key)) + 1;
}

export function dotAt(sheet: Sheet, key: number): Dot | undefined {
  return sheet.dots.find((dot) => dot.key === key);
}

export function linksAt(sheet: Sheet, key: number): Link[] {
  return sheet.links.filter(({ from, to }) => from === key || to === key);
}

/** The bracket that a part lies within. Its two ends lie outside it. */
export function bracketOf(sheet: Sheet, part: Part): Link | undefined {
  const key = (isDot(part) ? linksAt(sheet, part.key)[0] : part)?.bracket;
  const bracket = sheet.links.find((link) => link.key === key);
  return bracket?.from === part.key || bracket?.to === part.key ? undefined : bracket;
}

export function outerDots(sheet: Sheet): Dot[] {
  return sheet.dots.filter((dot) => !bracketOf(sheet, dot));
}

export function outerLinks(sheet: Sheet): Link[] {
  return sheet.links.filter((link) => link.bracket === undefined);
}

/** An edge of a negated node is negated too, and so is all in a negated bracket. */
export function isNegated(sheet: Sheet, part: Part): boolean {
  const bracket = bracketOf(sheet, part);
  if (bracket) return isNegated(sheet, bracket);
  const ends = isDot(part) ? [] : [dotAt(sheet, part.from), dotAt(sheet, part.to)];
  return [part, ...ends].some((it) => it?.negated);
}

/** Each negated part: the nodes and edges that hang together by negated nodes. */
export function negationsOf(sheet: Sheet): Part[][] {
  const left = new Set<Part>(
    [...outerDots(sheet), ...outerLinks(sheet)].filter((it) => isNegated(sheet, it)),
  );
  const gather = (part: Part | undefined): Part[] => {
    if (!part || !left.delete(part)) return [];
    const next = isDot(part)
      ? linksAt(sheet, part.key)
      : [dotAt(sheet, part.from), dotAt(sheet, part.to)];
    return [part, ...next.flatMap(gather)];
  };
  return [...left].map(gather).filter((parts) => parts.length > 0);
}

/** The chains of edges that lead from a bracket's start to its end. */
export function branchesOf(sheet: Sheet, bracket: Link): Link[][] {
  const members = sheet.links.filter((link) => link.bracket === bracket.key);
  const chain = (link: Link): Link[] => {
    const next = link.to !== bracket.to && members.find(({ from }) => from === link.to);
    return next ? [link, ...chain(next)] : [link];
  };
  return members.filter(({ from }) => from === bracket.from).map(chain);
}
