// The room that a bracket encloses.

import { borderOf, type Box } from "../../../graph/geometry";
import type { Point } from "../model/drawing";

/** A rectangle whose sides are measured from `origin`, turned by `angle`. */
export interface Frame {
  origin: Point;
  angle: number;
  left: number;
  right: number;
  top: number;
  bottom: number;
}

type Axes = Pick<Frame, "origin" | "angle">;

/** For the labels of the edges within. */
const [MARGIN, LOOP_MARGIN] = [30, 36];

function local({ origin, angle }: Axes, { x, y }: Point): Point {
  const [dx, dy, cos, sin] = [x - origin.x, y - origin.y, Math.cos(angle), Math.sin(angle)];
  return { x: dx * cos + dy * sin, y: dy * cos - dx * sin };
}

export function onSheet({ origin, angle }: Axes, { x, y }: Point): Point {
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  return { x: origin.x + x * cos - y * sin, y: origin.y + x * sin + y * cos };
}

export function encloses(frame: Frame, point: Point, clearance = 0): boolean {
  const { x, y } = local(frame, point);
  const isAlong = frame.left < x && x < frame.right;
  return isAlong && frame.top - clearance < y && y < frame.bottom + clearance;
}

/** Round `content`, and clear of the two ends. These are the same box if the bracket is a loop. */
export function frameOf(from: Box, to: Box, inner: Box[], content: Point[]): Frame {
  const far = from === to ? inner.at(-1) : to;
  const axes = { origin: from, angle: far ? Math.atan2(far.y - from.y, far.x - from.x) : 0 };
  const points = content.map((point) => local(axes, point));
  const along = points.map(({ x }) => x);
  const left = far ? local(axes, borderOf(from, far, 16)).x : Math.min(...along) - LOOP_MARGIN;
  const right =
    from === to ? Math.max(...along) + LOOP_MARGIN : local(axes, borderOf(to, from, 22)).x;
  const within = points.filter(({ x }) => left <= x && x <= right);
  const across = within.length > 0 ? within.map(({ y }) => y) : [0];
  const top = Math.min(...across) - MARGIN;
  return { ...axes, left, right, top, bottom: Math.max(...across) + (far ? MARGIN : -4) };
}
