// A sheet as the nodes and edges of a canvas.

import { type Edge, MarkerType, type Node } from "@xyflow/react";
import {
  bracketOf,
  branchesOf,
  type Dot,
  dotAt,
  isNegated,
  type Link,
  type Part,
  type Point,
  type Sheet,
} from "../model/drawing";
import { DOT_WIDTH } from "../model/layout";
import { derivedEnds, isReturned, returnedLabels } from "../model/result";
import { conditionsOf, dotTitle, linkTitle, partTitle, sheetTitle } from "../model/words";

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
  bend: number;
  /** Of a bracket: the centres of the nodes within it. */
  inner?: Point[];
  /** Only what can be selected has these. */
  label?: string;
  select?: () => void;
}>;

export interface Marks {
  selected?: number;
  faulty: (number | undefined)[];
  select: (key: number) => void;
}

const [LINE_HEIGHT, TWIN_DISTANCE] = [18, 52];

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

export function dotNode(sheet: Sheet, dot: Dot, marks: Marks): DotNode {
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

/** Edges between the same two nodes fan out. */
function bendOf(sheet: Sheet, link: Link): number {
  const ends = ({ from, to }: Link): string => [from, to].sort().join();
  const twins = sheet.links.filter((it) => !it.isBracket && ends(it) === ends(link));
  if (link.from === link.to) return twins.indexOf(link) * TWIN_DISTANCE;
  const offset = (twins.indexOf(link) - (twins.length - 1) / 2) * TWIN_DISTANCE;
  return link.from < link.to ? -offset : offset;
}

function detailsOf(link: Link): string[] {
  const { path, best, by, arrival, negatedWhere } = link;
  const search = [path && `${path} =`, best, best && by && `by ${by}`].filter(Boolean).join(" ");
  const reached =
    arrival && `at ${arrival.where ?? arrival.is ?? arrival.types?.join("|") ?? arrival.id}`;
  return [search, ...conditionsOf(link), reached ?? "", negatedWhere ?? ""].filter(Boolean);
}

export function linkEdge(sheet: Sheet, link: Link, marks: Marks): LinkEdge {
  const [head, isEdge] = [arrow(isBold(sheet, link)), !link.isBracket];
  const members = branchesOf(sheet, link).flat();
  const between = members.filter(({ to }) => to !== link.to);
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
      bend: isEdge
        ? bendOf(sheet, link)
        : Math.max(...members.map((it) => Math.abs(bendOf(sheet, it)))),
      inner: between.flatMap(({ to }) => dotAt(sheet, to)?.at ?? []),
      label: spoken(sheet, link),
      select: () => marks.select(link.key),
    },
  };
}

/** The edge that a derived graph makes. */
export function derivedEdge(sheet: Sheet): LinkEdge[] {
  const [source, target] = derivedEnds(sheet)?.map(({ key }) => String(key)) ?? [];
  if (source === undefined || target === undefined) return [];
  const data = { title: sheetTitle(sheet), details: [], look: "bold derived", bend: 90 };
  return [{ id: "derived", type: "link", source, target, markerEnd: arrow(true), data }];
}
