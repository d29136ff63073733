// A drawing in the JSON form. Each object says in `at` what it was made from.

import type { Remark } from "../../../api/types";
import {
  branchesOf,
  type Dot,
  dotAt,
  type Drawing,
  isBlank,
  isDot,
  isNegated,
  type Link,
  negationsOf,
  outerDots,
  outerLinks,
  type Part,
  type Sheet,
} from "./drawing";
import type { Definition, FormEdge, FormNode, Pattern } from "./form";

export interface Origin {
  sheet: number;
  part?: number;
}

/** The ends of branches are nodes of their own, numbered from here to be clear of those drawn. */
const BRANCH_ENDS = 1_000_000;

/** Nothing for a drawing that asks nothing yet. A blank derived graph is left out. */
export function toForm({ use, sheets: [question, ...graphs] }: Drawing): string | undefined {
  const drawn = graphs.filter((sheet) => !isBlank(sheet));
  const last = drawn.at(-1);
  if (isBlank(question) && !last) return undefined;
  const form = {
    ...origin(question),
    version: 1,
    use,
    graphs: drawn.map((it) => ({ ...origin(it), name: it.name, ...definition(it) })),
    // Until the question is drawn, the last graph stands in for it.
    ...(isBlank(question) && last ? { union: [last.name] } : definition(question)),
  };
  return JSON.stringify(form, undefined, 1);
}

/** The innermost thing that a remark on `toForm`'s text lies in. */
export function originOf(form: string, { file, line }: Remark): Origin | undefined {
  if (file !== "query" || line === undefined) return undefined;
  const lines = form.split("\n");
  const last = lines[line - 1]?.trim() === "{" ? line + 1 : line;
  let depth = Infinity;
  for (const text of lines.slice(0, last).reverse()) {
    const own = text.search(/\S/);
    const [, sheet, part] = /^ *"at": "#(\d+)\/(\d*)"/.exec(text) ?? [];
    if (sheet && own <= depth)
      return { sheet: Number(sheet), part: part ? Number(part) : undefined };
    depth = Math.min(depth, own);
  }
  return undefined;
}

function origin(sheet: Sheet, part?: Part): object {
  return { at: `#${sheet.key}/${part?.key ?? ""}` };
}

function given(text: string | undefined): string | undefined {
  return text?.trim() === "" ? undefined : text?.trim();
}

function definition(sheet: Sheet): Definition {
  const { operation, operands, kept } = sheet;
  if (operation) return { [operation]: operation === "complement" ? operands[0] : operands };
  const parts = [...outerDots(sheet), ...outerLinks(sheet)];
  const { nodes, edges } = pattern(
    sheet,
    parts.filter((it) => !isNegated(sheet, it)),
  );
  return {
    nodes: [...nodes, ...(kept.nodes ?? [])],
    edges: [...edges, ...(kept.edges ?? [])],
    not: [...negationsOf(sheet).map((it) => negation(sheet, it)), ...(kept.not ?? [])],
    compare: [...sheet.compare, ...(kept.compare ?? [])],
    where: given(sheet.where),
    return: sheet.columns
      .filter((it) => given(it.value))
      .map((it) => ({ ...it, as: given(it.as) })),
    order: sheet.order.filter((it) => given(it.value)),
    limit: sheet.limit,
  };
}

function pattern(sheet: Sheet, parts: Part[]): { nodes: FormNode[]; edges: FormEdge[] } {
  return {
    nodes: parts.filter(isDot).map((dot) => node(sheet, dot)),
    edges: parts.flatMap((part) => (isDot(part) ? [] : edge(sheet, part))),
  };
}

function negation(sheet: Sheet, parts: Part[]): Pattern {
  const all = parts.flatMap((part) => (isDot(part) ? [] : (given(part.negatedWhere) ?? [])));
  const where = all.length > 1 ? all.map((it) => `(${it})`).join(" and ") : all[0];
  return { ...origin(sheet, parts.at(-1)), ...pattern(sheet, parts), where };
}

function filter({ exclude, has, where }: Part): Partial<FormNode> {
  const tests = has.filter(({ label, value }) => given(label) && given(value));
  const entries = tests.map(({ label, value }) => [label.trim(), value] as const);
  return { exclude, has: Object.fromEntries(entries), where: given(where) };
}

function node(sheet: Sheet, dot: Dot): FormNode {
  return {
    ...origin(sheet, dot),
    id: dot.name,
    types: dot.types,
    is: given(dot.is),
    ...filter(dot),
  };
}

function edge(sheet: Sheet, link: Link): FormEdge {
  const { name, labels, direction, best } = link;
  const [from = "", to = ""] = [link.from, link.to].map((key) => dotAt(sheet, key)?.name);
  const way = link.isBracket
    ? { branches: branchesOf(sheet, link).map((chain) => branch(sheet, chain)) }
    : { id: given(name), labels, direction, ...filter(link) };
  const [repeat, path, by] = [link.repeat, link.path, best && link.by].map(given);
  return { ...origin(sheet, link), from, to, ...way, repeat, path, best, by };
}

function branch(sheet: Sheet, chain: Link[]): Pattern {
  const arrival = chain.at(-1)?.arrival;
  const number = BRANCH_ENDS + 2 * (chain[0]?.key ?? 0);
  const end = {
    ...arrival,
    id: given(arrival?.id) ?? `_${number + 1}`,
    where: given(arrival?.where),
  };
  const between = chain.slice(1).flatMap(({ from }) => dotAt(sheet, from) ?? []);
  return {
    nodes: [...between.map((dot) => node(sheet, dot)), end],
    edges: chain.map((link, place) => ({
      ...edge(sheet, link),
      ...(place === 0 && { from: `_${number}` }),
      ...(place === chain.length - 1 && { to: end.id }),
    })),
  };
}
