// The drawing of a query in the JSON form, as the server writes it. What has no picture is kept.

import {
  type Dot,
  type Drawing,
  emptySheet,
  type Link,
  negationsOf,
  type Sheet,
  type Test,
} from "./drawing";
import { nextKey } from "./edits";
import {
  type Comparison,
  type Definition,
  type Form,
  type FormEdge,
  type FormNode,
  OPERATIONS,
  type Pattern,
} from "./form";
import { laidOut } from "./layout";
import { isAnonymous } from "./names";

/** The keys of the nodes that can be named here. */
type Scope = Map<string, number>;

export function fromForm(form: Form): Drawing {
  const graphs = (form.graphs ?? []).map((it, place) => sheetOf(it, place + 1, it.name));
  return { use: form.use ?? [], sheets: [sheetOf(form, 0, ""), ...graphs] };
}

function sheetOf(definition: Definition, key: number, name: string): Sheet {
  const operation = OPERATIONS.find((it) => definition[it] !== undefined);
  if (operation) {
    return { ...emptySheet(key, name), operation, operands: [definition[operation] ?? []].flat() };
  }
  const { nodes = [], edges = [], not = [], compare = [], where, limit, order = [] } = definition;
  const sheet = { ...emptySheet(key, name), where, limit, order, columns: definition.return ?? [] };
  const kept = { nodes: [] as FormNode[], edges: [] as FormEdge[], not: [] as Pattern[] };
  const scope: Scope = new Map();

  for (const node of nodes) {
    const known = sheet.dots.find((dot) => dot.name === node.id);
    const first = nodes.find(({ id }) => id === node.id);
    if (!known) scope.set(node.id, putDot(sheet, node));
    else if (first && isBare(first) && nodes.filter(({ id }) => id === node.id)[1] === node) {
      Object.assign(known, dotFields(node));
    } else kept.nodes.push(node);
  }
  for (const edge of edges) {
    if (isDrawable(edge)) putLink(sheet, edge, scope);
    else kept.edges.push(edge);
  }
  for (const pattern of not) {
    if (!putNegation(sheet, pattern, scope)) kept.not.push(pattern);
  }
  const isOfNames = ({ left, right }: Comparison): boolean =>
    typeof left === "string" && typeof right === "string";
  return laidOut({
    ...sheet,
    compare: compare.filter(isOfNames),
    kept: { ...kept, compare: compare.filter((it) => !isOfNames(it)) },
  });
}

function isBare(node: FormNode): boolean {
  return Object.keys(node).length === 1;
}

function isFlat({ not, compare, nodes = [] }: Pattern): boolean {
  return !not && !compare && new Set(nodes.map(({ id }) => id)).size === nodes.length;
}

function isDrawable({ branches = [] }: FormEdge): boolean {
  return branches.every((branch) => {
    const { nodes = [], edges = [] } = branch;
    const start = nodes.find(({ id }) => id === edges[0]?.from);
    const isChain = nodes.length === edges.length + 1 && edges.every((it) => !it.branches);
    const startsBare = start !== undefined && isBare(start) && isAnonymous(start.id);
    return isFlat(branch) && branch.where === undefined && isChain && startsBare;
  });
}

function testsOf(has: Record<string, string> = {}): Test[] {
  return Object.entries(has).map(([label, value]) => ({ label, value }));
}

function dotFields({ id, types = [], has, ...rest }: FormNode): Omit<Dot, "key" | "at"> {
  return { ...rest, name: id, types, has: testsOf(has) };
}

function putDot(sheet: Sheet, node: FormNode, negated = false): number {
  const key = nextKey(sheet);
  sheet.dots.push({ ...dotFields(node), key, negated, at: { x: 0, y: 0 } });
  return key;
}

function putLink(sheet: Sheet, edge: FormEdge, scope: Scope, more: Partial<Link> = {}): void {
  const { id = "", labels = [], direction = "forward", has, branches, ...rest } = edge;
  const [from = 0, to = 0] = [scope.get(edge.from), scope.get(edge.to)];
  const key = nextKey(sheet);
  const own = { key, name: id, from, to, labels, direction, has: testsOf(has) };
  sheet.links.push({ ...rest, ...own, isBracket: branches !== undefined, ...more });

  for (const { nodes = [], edges = [] } of branches ?? []) {
    const inner: Scope = new Map();
    inner.set(edges[0]?.from ?? "", from).set(edges.at(-1)?.to ?? "", to);
    for (const node of nodes) if (!inner.has(node.id)) inner.set(node.id, putDot(sheet, node));
    const end = nodes.find((node) => node.id === edges.at(-1)?.to);
    const arrival = end && isBare(end) && isAnonymous(end.id) ? undefined : end;
    for (const step of edges) {
      putLink(sheet, step, inner, { bracket: key, ...(step === edges.at(-1) && { arrival }) });
    }
  }
}

/** It is drawn only if the hatching would read back as this one negation. */
function putNegation(sheet: Sheet, pattern: Pattern, outer: Scope): boolean {
  const { nodes = [], edges = [], where } = pattern;
  const narrowsOuter = nodes.some(
    (node) =>
      outer.has(node.id) &&
      !(isBare(node) && edges.some((it) => [it.from, it.to].includes(node.id))),
  );
  if (!isFlat(pattern) || narrowsOuter || !edges.every(isDrawable)) return false;
  if (where !== undefined && edges.length === 0) return false;

  const [trial, scope] = [structuredClone(sheet), new Map(outer)];
  for (const node of nodes) if (!outer.has(node.id)) scope.set(node.id, putDot(trial, node, true));
  for (const edge of edges) {
    putLink(trial, edge, scope, {
      negated: true,
      negatedWhere: edge === edges[0] ? where : undefined,
    });
  }
  if (negationsOf(trial).length !== negationsOf(sheet).length + 1) return false;
  Object.assign(sheet, trial);
  return true;
}
