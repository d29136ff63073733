// Where each source, rule and view stands in the flow, from left to right.

import { Graph, layout, type Point } from "@dagrejs/dagre";
import type { Outline } from "../../api/types";

export type Kind = "source" | "rule" | "view";

export interface Box {
  key: string;
  kind: Kind;
  /** Its place in the outline's list of its kind. */
  place: number;
  frame: { left: number; top: number; width: number; height: number };
}

export interface Layout {
  boxes: Box[];
  lines: { from: string; to: string; path: string }[];
  width: number;
  height: number;
}

const SIZES = { source: [216, 54], rule: [164, 28], view: [216, 54] } as const;

export function layOut({ sources, rules, views }: Outline): Layout {
  const graph = new Graph().setDefaultEdgeLabel(() => ({}));
  graph.setGraph({ rankdir: "LR", nodesep: 12, ranksep: 44, edgesep: 8, marginx: 14, marginy: 14 });
  const entries = [
    ...sources.map(({ name }, place) => ["source", name, place] as const),
    ...rules.map((_, place) => ["rule", place, place] as const),
    ...views.map(({ name }, place) => ["view", name, place] as const),
  ];
  // What the layout meets first ends up lowest.
  for (const [kind, name] of entries.toReversed()) {
    graph.setNode(`${kind} ${name}`, { width: SIZES[kind][0], height: SIZES[kind][1] });
  }
  for (const [place, rule] of [...rules.entries()].reverse()) {
    for (const name of rule.sources) graph.setEdge(`source ${name}`, `rule ${place}`);
    for (const name of rule.views.filter((it) => it !== rule.view))
      graph.setEdge(`view ${name}`, `rule ${place}`);
    graph.setEdge(`rule ${place}`, `view ${rule.view}`);
  }
  layout(graph);

  const boxes = entries.map(([kind, name, place]): Box => {
    const [key, [width, height]] = [`${kind} ${name}`, SIZES[kind]];
    const { x, y } = graph.node(key) as Point;
    return { key, kind, place, frame: { left: x - width / 2, top: y - height / 2, width, height } };
  });
  const side = (key: string, direction: number): Point => {
    const { x, y, width } = graph.node(key) as Point & { width: number };
    return { x: x + (direction * width) / 2, y };
  };
  const lines = graph.edges().map(({ v, w }) => {
    // Only a line that passes other columns needs the way that was kept free for it.
    const between = (graph.edge(v, w) as { points: Point[] }).points.slice(2, -2);
    const direction = side(v, 0).x < side(w, 0).x ? 1 : -1;
    return { from: v, to: w, path: curve([side(v, direction), ...between, side(w, -direction)]) };
  });
  const { width = 0, height = 0 } = graph.graph() as { width?: number; height?: number };
  return { boxes, lines, width, height };
}

function curve(points: Point[]): string {
  const piece = ({ x, y }: Point, place: number): string => {
    const before = points[place - 1];
    if (!before) return `M${x},${y}`;
    const middle = (before.x + x) / 2;
    return `C${middle},${before.y} ${middle},${y} ${x},${y}`;
  };
  return points.map(piece).join(" ");
}
