import type { InternalNode, XYPosition } from "@xyflow/react";

/** Its position is its centre. */
export interface Box extends XYPosition {
  width: number;
  height: number;
}

/** The four points of a cubic Bézier curve. */
export type Curve = [XYPosition, XYPosition, XYPosition, XYPosition];

function boxOf({ internals, measured: { width = 0, height = 0 } }: InternalNode): Box {
  const { x, y } = internals.positionAbsolute;
  return { x: x + width / 2, y: y + height / 2, width, height };
}

function towards(from: XYPosition, to: XYPosition, part: number): XYPosition {
  return { x: from.x + (to.x - from.x) * part, y: from.y + (to.y - from.y) * part };
}

/** Where a line from the centre of `box` to `goal` leaves it. */
export function borderOf(box: Box, goal: XYPosition, margin = 3): XYPosition {
  const part = Math.min(
    1,
    (box.width / 2 + margin) / Math.abs(goal.x - box.x),
    (box.height / 2 + margin) / Math.abs(goal.y - box.y),
  );
  return towards(box, goal, part);
}

/** One with more `bend` goes round one with less. A negative one hangs under the box. */
export function loopAt({ x, y, width, height }: Box, bend: number): Curve {
  const [size, side] = [Math.abs(bend), bend < 0 ? 1 : -1];
  const foot = 14 + (Math.max(0, width / 2 - 14) * size) / (size + 70);
  const [base, spread] = [y + side * (height / 2 + 2), 40 + size * 1.8];
  const peak = base + side * (50 + size);
  return [
    { x: x - foot, y: base },
    { x: x - spread, y: peak },
    { x: x + spread, y: peak },
    { x: x + foot, y: base },
  ];
}

/** It is `bend` to the left of the straight line. */
export function curveBetween(a: Box, b: Box, bend: number): Curve {
  const pull = (2 * bend) / (Math.hypot(b.x - a.x, b.y - a.y) || 1);
  const control = {
    x: (a.x + b.x) / 2 + (b.y - a.y) * pull,
    y: (a.y + b.y) / 2 - (b.x - a.x) * pull,
  };
  const [start, end] = [borderOf(a, control), borderOf(b, control)];
  return [start, towards(start, control, 2 / 3), towards(end, control, 2 / 3), end];
}

export function pointOn([a, b, c, d]: Curve, part: number): XYPosition {
  const [ab, bc, cd] = [towards(a, b, part), towards(b, c, part), towards(c, d, part)];
  return towards(towards(ab, bc, part), towards(bc, cd, part), part);
}

/** The path of an edge between two nodes, and its middle. */
export function arc(
  from: InternalNode,
  to: InternalNode,
  bend: number,
): XYPosition & { path: string } {
  const curve =
    from.id === to.id ? loopAt(boxOf(from), bend) : curveBetween(boxOf(from), boxOf(to), bend);
  const [start = "", ...rest] = curve.map(({ x, y }) => `${x},${y}`);
  return { path: `M${start} C${rest.join(" ")}`, ...pointOn(curve, 0.5) };
}
