// A sheet as the nodes and edges of a canvas.

import { type Edge, MarkerType, type Node } from "@xyflow/react";
import { bracketOf, type Dot, isNegated, type Link, type Part, type Sheet } from "../model/drawing";
import { DOT_WIDTH } from "../model/layout";
import { derivedEnds, isReturned, returnedLabels } from "../model/result";
import { conditionsOf, dotTitle, linkTitle, partTitle, sheetTitle } from "../model/words";
import type { Frame } from "./frames";
import { type Routes, routesOf } from "./routes";

export type DotNode = Node<{
  title: string;
  conditions: string[];
  returned: string[];
  look: string;
}>;

export type LinkEdge = Edge<{
  title: string;
  details: string[];
  repeat?: string;
  look: string;
  /** An edge has a bend, and a bracket a frame. */
  bend?: number;
  frame?: Frame;
  /** Only what can be selected has these. */
  label?: string;
  select?: () => void;
}>;

export interface Marks {
  selected?: number;
  faulty: (number | undefined)[];
  select: (key: number) => void;
}

const LINE_HEIGHT = 18;
/** No part has it. */
const DERIVED_KEY = -1;

function isBold(sheet: Sheet, part: Part): boolean {
  const whole = bracketOf(sheet, part) ?? part;
  return !isNegated(sheet, part) && isReturned(sheet, whole);
}

function lookOf(sheet: Sheet, part: Part, { selected, faulty }: Marks): string {
  const classes = [
    isBold(sheet, part) && "bold",
    isNegated(sheet, part) && "hatched",
    part.key === selected && "chosen",
    faulty.includes(part.key) && "faulty",
  ];
  return classes.filter(Boolean).join(" ");
}

function spoken(sheet: Sheet, part: Part): string {
  const state = isNegated(sheet, part) ? ", negated" : isBold(sheet, part) ? ", in the result" : "";
  return partTitle(sheet, part) + state;
}

function dotNode(sheet: Sheet, dot: Dot, marks: Marks): DotNode {
  const [title, conditions, returned] = [
    dotTitle(dot),
    conditionsOf(dot),
    returnedLabels(sheet, dot),
  ];
  const lines = Math.max(1, (title ? 1 : 0) + conditions.length + returned.length);
  const size = { width: DOT_WIDTH, height: 22 + lines * LINE_HEIGHT };
  return {
    id: String(dot.key),
    type: "dot",
    position: dot.at,
    ...size,
    measured: size,
    selected: dot.key === marks.selected,
    connectable: !bracketOf(sheet, dot),
    ariaLabel: spoken(sheet, dot),
    data: { title, conditions, returned, look: lookOf(sheet, dot, marks) },
  };
}

function arrow(isThick: boolean): LinkEdge["markerEnd"] {
  const [color, size] = isThick ? ["var(--text)", 24] : ["var(--muted)", 20];
  return {
    type: MarkerType.ArrowClosed,
    color,
    width: size,
    height: size,
    markerUnits: "userSpaceOnUse",
  };
}

function detailsOf(link: Link): string[] {
  const { path, best, by, arrival, negatedWhere } = link;
  const search = [path && `${path} =`, best, best && by && `by ${by}`].filter(Boolean).join(" ");
  const reached =
    arrival && `at ${arrival.where ?? arrival.is ?? arrival.types?.join("|") ?? arrival.id}`;
  return [search, ...conditionsOf(link), reached ?? "", negatedWhere ?? ""].filter(Boolean);
}

function linkEdge(sheet: Sheet, link: Link, marks: Marks, routes: Routes): LinkEdge {
  const [head, isEdge] = [arrow(isBold(sheet, link)), !link.isBracket];
  return {
    id: String(link.key),
    type: isEdge ? "link" : "bracket",
    source: String(link.from),
    target: String(link.to),
    markerEnd: isEdge && link.direction === "forward" ? head : undefined,
    markerStart: isEdge && link.direction === "backward" ? head : undefined,
    data: {
      title: linkTitle(link),
      details: detailsOf(link),
      repeat: link.repeat,
      look: lookOf(sheet, link, marks),
      bend: routes.bends.get(link.key),
      frame: routes.frames.get(link.key),
      label: spoken(sheet, link),
      select: () => marks.select(link.key),
    },
  };
}

/** The edge that a derived graph makes. */
function derivedEdge(sheet: Sheet, from: number, to: number, { bends }: Routes): LinkEdge {
  const bend = bends.get(DERIVED_KEY);
  const data = { title: sheetTitle(sheet), details: [], look: "bold derived", bend };
  const [source, target] = [String(from), String(to)];
  return { id: "derived", type: "link", source, target, markerEnd: arrow(true), data };
}

export function elementsOf(sheet: Sheet, marks: Marks): { nodes: DotNode[]; edges: LinkEdge[] } {
  const nodes = sheet.dots.map((dot) => dotNode(sheet, dot, marks));
  const boxes = nodes.map(
    ({ id, position, width = 0, height = 0 }) =>
      [Number(id), { ...position, width, height }] as const,
  );
  const [from, to] = derivedEnds(sheet) ?? [];
  const derived = from && to && { key: DERIVED_KEY, from: from.key, to: to.key };
  const routes = routesOf(sheet, new Map(boxes), derived);
  const edges = sheet.links.map((link) => linkEdge(sheet, link, marks, routes));
  if (derived) edges.push(derivedEdge(sheet, derived.from, derived.to, routes));
  return { nodes, edges };
}
