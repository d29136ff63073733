// Putting a bracket round several edges: one after the other, or side by side as its branches.

import { branchesOf, isNegated, type Link, linksAt, outerLinks, type Sheet } from "./drawing";
import { nextKey } from "./edits";

const OPPOSITE = { forward: "backward", backward: "forward", both: "both" } as const;

interface Joint {
  from: number;
  to: number;
  /** The edge to take in, pointing along the bracket. */
  edge: Link;
}

function turned(edge: Link): Link {
  return { ...edge, from: edge.to, to: edge.from, direction: OPPOSITE[edge.direction] };
}

function jointOf(sheet: Sheet, link: Link, other: Link): Joint | undefined {
  if (other === link || other.isBracket || other.path || other.best) return undefined;
  if (isNegated(sheet, other) !== isNegated(sheet, link)) return undefined;
  const { from, to } = link;
  const ways = [other, turned(other)];
  const beside = ways.find((edge) => edge.from === from && edge.to === to);
  if (beside) return { from, to, edge: beside };

  const branches = branchesOf(sheet, link);
  if (from === to || other.from === other.to || branches.length > 1) return undefined;
  // A node within a bracket can have no edge that leads out of it.
  const isBetween = (key: number): boolean =>
    linksAt(sheet, key).filter((it) => it.bracket === undefined).length === 2;
  const after = ways.find((edge) => edge.from === to);
  if (after && isBetween(to) && !branches[0]?.at(-1)?.arrival) {
    return { from, to: after.to, edge: after };
  }
  const before = ways.find((edge) => edge.to === from);
  return before && isBetween(from) ? { from: before.from, to, edge: before } : undefined;
}

export function joinable(sheet: Sheet, link: Link): Link[] {
  return outerLinks(sheet).filter((other) => jointOf(sheet, link, other));
}

/** `link` is an edge, which gets a new bracket, or a bracket, which grows. */
export function join(sheet: Sheet, link: Link, other: Link): Sheet {
  const joint = jointOf(sheet, link, other);
  if (!joint) return sheet;
  const { from, to, edge } = joint;
  const { path, best, by, negatedWhere, repeat = "+" } = link;
  const key = link.isBracket ? link.key : nextKey(sheet);
  const bracket: Link = {
    ...{ key, from, to, path, best, by, repeat, negatedWhere, isBracket: true },
    ...{ name: "", labels: [], has: [], direction: "forward", negated: isNegated(sheet, link) },
  };
  const within = { bracket: key, negated: false, negatedWhere: undefined };
  const lifted = { repeat: undefined, path: undefined, best: undefined, by: undefined };
  const links = sheet.links.flatMap((it) => {
    if (it === other) return { ...edge, ...within };
    if (it !== link) return it;
    return link.isBracket ? [] : { ...link, ...within, ...lifted };
  });
  const inner = [link.from, link.to].filter((end) => end !== from && end !== to);
  const names = sheet.dots.filter((dot) => inner.includes(dot.key)).map(({ name }) => name);
  const columns = sheet.columns.filter(({ value }) => !names.includes(value.split(".")[0] ?? ""));
  return { ...sheet, columns, links: [...links, bracket] };
}
