// Where nodes go.

import { Graph, layout } from "@dagrejs/dagre";
import type { Dot, Point, Sheet } from "./drawing";

export const DOT_WIDTH = 124;
/** From one node to the next, with room for a label in brackets between them. */
const STEP = { x: 300, y: 130 };

/** To the right of `beside`, or else in the first column, and as near as there is room. */
export function freePlace({ dots }: Sheet, beside?: Dot): Point {
  const start = beside ? { x: beside.at.x + STEP.x, y: beside.at.y } : { x: 0, y: 0 };
  for (let { y } = start; ; y += STEP.y) {
    const isNear = ({ at }: Dot): boolean =>
      Math.abs(at.x - start.x) < DOT_WIDTH * 1.3 && Math.abs(at.y - y) < STEP.y * 0.8;
    if (!dots.some(isNear)) return { x: start.x, y };
  }
}

export function laidOut(sheet: Sheet): Sheet {
  const height = 70;
  const graph = new Graph();
  graph.setGraph({ rankdir: "LR", ranksep: STEP.x - DOT_WIDTH, nodesep: STEP.y - height });
  // The layout writes each place into its box.
  const boxes = sheet.dots.map((dot) => ({ dot, box: { width: DOT_WIDTH, height, x: 0, y: 0 } }));
  for (const { dot, box } of boxes) graph.setNode(String(dot.key), box);
  for (const { from, to, isBracket } of sheet.links) {
    if (!isBracket && from !== to) graph.setEdge(String(from), String(to), {});
  }
  if (boxes.length > 0) layout(graph);
  return { ...sheet, dots: boxes.map(({ dot, box: { x, y } }) => ({ ...dot, at: { x, y } })) };
}
