// What a sheet returns, which is what is drawn in bold.

import { quoted } from "../../../editor/lorel";
import {
  type Dot,
  type Drawing,
  isDot,
  isNegated,
  outerDots,
  outerLinks,
  type Part,
  type Sheet,
} from "./drawing";
import { changed } from "./edits";
import type { Column } from "./form";
import { freshName, isAnonymous, namesIn } from "./names";

export type Kind = "nodes" | "edges";

export function namedDots(sheet: Sheet): Dot[] {
  return outerDots(sheet).filter((dot) => !dot.negated && !isAnonymous(dot.name));
}

/** Its own columns, or those that DUO gives a query without `return`. */
export function columnsOf(sheet: Sheet): Column[] {
  if (sheet.columns.length > 0) return sheet.columns;
  const dots = namedDots(sheet).map(({ name }) => name);
  const paths = outerLinks(sheet).flatMap((it) => (isNegated(sheet, it) ? [] : (it.path ?? [])));
  return (dots.length > 0 ? dots : paths).map((name) => ({ value: quoted(name) }));
}

function isFor({ value }: Column, part: Part): boolean {
  const names = isDot(part) ? [part.name] : [part.name, part.path];
  return names.some((name) => name && [name, `\`${name}\``].includes(value.trim()));
}

export function isReturned(sheet: Sheet, part: Part): boolean {
  return columnsOf(sheet).some((column) => isFor(column, part));
}

/** Columns such as `a.title`. */
export function returnedLabels(sheet: Sheet, dot: Dot): string[] {
  const values = sheet.columns.map(({ value }) => value);
  return values.filter((value) => value.startsWith(`${quoted(dot.name)}.`));
}

export function setReturned(sheet: Sheet, part: Part, isWanted: boolean): Sheet {
  const columns = columnsOf(sheet).filter((column) => !isFor(column, part));
  if (!isWanted) return { ...sheet, columns };
  const own = (isDot(part) ? part.name : part.path) ?? "";
  const name = isAnonymous(own) ? freshName(namesIn(sheet), [isDot(part) ? "n" : "p"]) : own;
  const named = changed(sheet, part.key, isDot(part) ? { name } : { path: name });
  return { ...named, columns: [...columns, { value: quoted(name) }] };
}

/** The two nodes that a sheet returns as the ends of new edges. */
export function derivedEnds(sheet: Sheet): [Dot, Dot] | undefined {
  const [from, to] = ["from", "to"].map((end) => {
    const column = sheet.columns.find((it) => it.as === end);
    return column && namedDots(sheet).find((dot) => isFor(column, dot));
  });
  return from && to && [from, to];
}

/** Nothing for a set operation on views and sources, which can stand for either. */
export function kindOf(drawing: Drawing, sheet: Sheet, seen: Sheet[] = []): Kind | undefined {
  if (sheet.operation) {
    const operands = drawing.sheets.filter(
      (it) => sheet.operands.includes(it.name) && !seen.includes(it),
    );
    return operands.map((it) => kindOf(drawing, it, [...seen, sheet])).find(Boolean);
  }
  const columns = columnsOf(sheet);
  const hasEnds = ["from", "to"].every((end) => columns.some((it) => (it.as ?? it.value) === end));
  const isPath = sheet.links.some((link) => columns[0] && isFor(columns[0], link));
  return hasEnds || isPath ? "edges" : "nodes";
}

export function setKind(sheet: Sheet, kind: Kind): Sheet {
  const dots = namedDots(sheet);
  const [first, last] = [dots[0], dots.at(-1)];
  if (!first || !last) return sheet;
  const [from, to] = [{ value: quoted(first.name) }, { value: quoted(last.name) }];
  const ends =
    kind === "nodes"
      ? [from]
      : [
          { ...from, as: "from" },
          { ...to, as: "to" },
        ];
  const parts = [...dots, ...sheet.links];
  const others = sheet.columns.filter((column) => !parts.some((part) => isFor(column, part)));
  return { ...sheet, columns: [...ends, ...others] };
}
