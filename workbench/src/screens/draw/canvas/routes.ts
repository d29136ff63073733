// How edges bend, so that each lies within its own bracket and no other.

import { type Box, curveBetween, loopAt, pointOn } from "../../../graph/geometry";
import { bracketOf, type Link, outerLinks, type Point, type Sheet } from "../model/drawing";
import { encloses, type Frame, frameOf } from "./frames";

type Ends = Pick<Link, "key" | "from" | "to">;

/** By the keys of edges and of brackets. */
export interface Routes {
  bends: Map<number, number>;
  frames: Map<number, Frame>;
}

const [TWIN_DISTANCE, DERIVED_BEND, CLEARANCE, SAMPLES] = [52, 90, 12, 32];
/** To either side, the smallest first. */
const SHIFTS = Array.from({ length: 61 }, (_, it) => Math.ceil(it / 2) * (it % 2 ? 13 : -13));

function areTwins(one: Ends, other: Ends): boolean {
  return [one.from, one.to].sort().join() === [other.from, other.to].sort().join();
}

/** Turns a bend into an offset that twins of either direction can compare, and back. */
function sided({ from, to }: Ends, bend: number): number {
  return from < to ? -bend : bend;
}

/** Edges between the same two nodes fan out. */
function fanned(link: Link, group: Link[]): number {
  const twins = group.filter((it) => areTwins(it, link));
  const middle = link.from === link.to ? 0 : (twins.length - 1) / 2;
  return (twins.indexOf(link) - middle) * TWIN_DISTANCE;
}

function cornersOf({ x, y, width, height }: Box): Point[] {
  return [-1, 1].flatMap((h) =>
    [-1, 1].map((v) => ({ x: x + (h * width) / 2, y: y + (v * height) / 2 })),
  );
}

/** `boxes` are those of the nodes. `derived` is the edge that a derived graph gives. */
export function routesOf(sheet: Sheet, boxes: Map<number, Box>, derived?: Ends): Routes {
  const frames = new Map<number, Frame>();
  const placed: { link: Ends; offset: number; points: Point[] }[] = [];
  const route = (link: Ends, offset: number): (typeof placed)[number] => {
    const [from, to, bend] = [boxes.get(link.from), boxes.get(link.to), sided(link, offset)];
    if (!from || !to) return { link, offset, points: [] };
    const curve = from === to ? loopAt(from, bend) : curveBetween(from, to, bend);
    const points = Array.from({ length: SAMPLES + 1 }, (_, it) => pointOn(curve, it / SAMPLES));
    return { link, offset, points };
  };
  const isFree = ({ link, offset, points }: (typeof placed)[number]): boolean =>
    !placed.some((it) => areTwins(it.link, link) && Math.abs(it.offset - offset) < TWIN_DISTANCE) &&
    ![...frames.values()].some((frame) => points.some((it) => encloses(frame, it, CLEARANCE)));

  const brackets = sheet.links.filter((it) => it.isBracket);
  for (const bracket of brackets) {
    const [from, to] = [boxes.get(bracket.from), boxes.get(bracket.to)];
    if (!from || !to) continue;
    const members = sheet.links.filter((it) => it.bracket === bracket.key);
    const innerDots = sheet.dots.filter((dot) => bracketOf(sheet, dot) === bracket);
    const inner = innerDots.flatMap(({ key }) => boxes.get(key) ?? []);
    const strangers = [...boxes.values()].filter((it) => ![from, to, ...inner].includes(it));
    const foreign = [...strangers.flatMap(cornersOf), ...placed.flatMap((it) => it.points)];
    // Brackets with the same ends fan out too, each as wide as three edges.
    const aside = inner.length > 0 ? 0 : 3 * fanned(bracket, brackets);
    const shifted = (shift: number): [typeof placed, Frame] => {
      const routes = members.map((it) => route(it, fanned(it, members) + aside + shift));
      const content = [...routes.flatMap((it) => it.points), ...inner.flatMap(cornersOf)];
      return [routes, frameOf(from, to, inner, content)];
    };
    const fits = (shift: number): boolean => {
      const [routes, frame] = shifted(shift);
      return routes.every(isFree) && !foreign.some((it) => encloses(frame, it, CLEARANCE));
    };
    const [routes, frame] = shifted(SHIFTS.find(fits) ?? 0);
    placed.push(...routes);
    frames.set(bracket.key, frame);
  }

  const place = (link: Ends, wish: number): void => {
    const shift = SHIFTS.find((it) => isFree(route(link, wish + it))) ?? 0;
    placed.push(route(link, wish + shift));
  };
  const outer = outerLinks(sheet).filter((it) => !it.isBracket);
  for (const link of outer) place(link, fanned(link, outer));
  if (derived) place(derived, sided(derived, DERIVED_BEND));
  return { frames, bends: new Map(placed.map((it) => [it.link.key, sided(it.link, it.offset)])) };
}
