// The shapes of views and sources, as trees.

import { fetchList, Refusal } from "../api/client";
import type { Outline, ShapePath } from "../api/types";

export interface Subject {
  kind: "view" | "source";
  name: string;
}

export interface ShapeNode extends ShapePath {
  children: ShapeNode[];
}

/** Of a longer source, this many records show its labels well enough. */
const SAMPLE = 1000;

export function subjectsOf({ views, sources }: Outline): Subject[] {
  return [
    ...views.filter((it) => it.public).map(({ name }): Subject => ({ kind: "view", name })),
    ...sources.map(({ name }): Subject => ({ kind: "source", name })),
  ];
}

/** For the query cache. It gives one node for each label that the subject's records have. */
export function shapeOf({ kind, name }: Subject): {
  queryKey: unknown[];
  queryFn: () => Promise<ShapeNode[]>;
} {
  const ask = async (parameters: Record<string, string | number>): Promise<ShapeNode[]> =>
    nested((await fetchList<ShapePath>("shape", { parameters })).records);
  const queryFn = async (): Promise<ShapeNode[]> => {
    if (kind === "source") return ask({ source: name, sample: SAMPLE });
    // A stored run is quicker than the sources and costs them nothing, but may lack the view.
    return ask({ view: name, run: "last" }).catch((error: unknown) => {
      if (error instanceof Refusal) return ask({ view: name });
      throw error;
    });
  };
  return { queryKey: ["shape", kind, name], queryFn };
}

/** What is beneath `node`, or beneath the objects that it links to. */
export function beneath(node: ShapeNode, roots: ShapeNode[]): ShapeNode[] {
  const find = (nodes: ShapeNode[], path: string): ShapeNode[] =>
    nodes.flatMap((it) => (it.path === path ? it.children : find(it.children, path)));
  if (node.children.length > 0) return node.children;
  return (node.links ?? []).flatMap(({ path }) => find(roots, path));
}

/** Each path comes after its parent's. */
function nested(paths: ShapePath[]): ShapeNode[] {
  const roots: ShapeNode[] = [];
  let above: ShapeNode[] = [];
  for (const path of paths) {
    const node: ShapeNode = { ...path, children: [] };
    above = above.filter((it) => path.path.startsWith(`${it.path}.`));
    (above.at(-1)?.children ?? roots).push(node);
    above.push(node);
  }
  return roots;
}
