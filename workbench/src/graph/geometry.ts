import type { InternalNode, XYPosition } from "@xyflow/react";

export function centreOf({ internals, measured }: InternalNode): XYPosition {
  const { x, y } = internals.positionAbsolute;
  return { x: x + (measured.width ?? 0) / 2, y: y + (measured.height ?? 0) / 2 };
}

/** Where a line from the centre of `node` to `goal` leaves its box. */
export function borderOf(node: InternalNode, goal: XYPosition, margin = 3): XYPosition {
  const { x, y } = centreOf(node);
  const [dx, dy] = [goal.x - x, goal.y - y];
  const { width = 0, height = 0 } = node.measured;
  const part = Math.min(
    1,
    (width / 2 + margin) / Math.abs(dx),
    (height / 2 + margin) / Math.abs(dy),
  );
  return { x: x + dx * part, y: y + dy * part };
}

/** A curve between two nodes, and its middle. It is `bend` to the left of the straight line. */
export function arc(
  from: InternalNode,
  to: InternalNode,
  bend: number,
): XYPosition & { path: string } {
  const [a, b] = [centreOf(from), centreOf(to)];
  if (from.id === to.id) {
    const [top, rise] = [from.internals.positionAbsolute.y - 2, 50 + Math.abs(bend)];
    const path = `M${a.x - 14},${top} c-26,${-rise} 54,${-rise} 28,0`;
    return { path, x: a.x, y: top - rise * 0.75 };
  }
  const pull = (2 * bend) / (Math.hypot(b.x - a.x, b.y - a.y) || 1);
  const control = {
    x: (a.x + b.x) / 2 + (b.y - a.y) * pull,
    y: (a.y + b.y) / 2 - (b.x - a.x) * pull,
  };
  const [start, end] = [borderOf(from, control), borderOf(to, control)];
  return {
    path: `M${start.x},${start.y} Q${control.x},${control.y} ${end.x},${end.y}`,
    x: (start.x + 2 * control.x + end.x) / 4,
    y: (start.y + 2 * control.y + end.y) / 4,
  };
}
