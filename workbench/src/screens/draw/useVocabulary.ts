// The types and labels that can be drawn, from the shapes and the derived graphs.

import { useQueries } from "@tanstack/react-query";
import type { Outline } from "../../api/types";
import { type ShapeNode, shapeOf, type Subject } from "../../shape/shapes";
import { type Dot, type Drawing, isDot } from "./model/drawing";
import { kindOf } from "./model/result";
import type { Editing } from "./useDrawing";

export interface Term {
  name: string;
  detail: string;
  /** For an edge, the types of the node that it leads to. */
  leadsTo?: string[];
}

export interface Vocabulary {
  types: Term[];
  edgeLists: Term[];
  /** Of the selected node, or of the start of the selected edge. */
  labels: Term[];
  /** Why there are no labels. */
  standing?: string;
}

function hasEnds(labels: string[]): boolean {
  return labels.includes("from") && labels.includes("to");
}

function derived(drawing: Drawing, kind: "nodes" | "edges"): Term[] {
  const graphs = drawing.sheets.slice(1).filter((it) => (kindOf(drawing, it) ?? kind) === kind);
  return [...new Set(graphs.map(({ name }) => name))].map((name) => ({ name, detail: "graph" }));
}

export function useVocabulary(outline: Outline, { drawing, sheet, part }: Editing): Vocabulary {
  const dot: Dot | undefined =
    part && (isDot(part) ? part : sheet.dots.find(({ key }) => key === part.from));
  const ownTypes = dot && !dot.exclude ? dot.types : [];
  // Reading a shape may cost a request to a source, so only files are read unasked.
  const subjects = [
    ...outline.views.map(({ name, labels }) => ({
      kind: "view",
      name,
      isDue: hasEnds(labels),
      labels,
    })),
    ...outline.sources.map(({ name, kind }) => ({
      kind: "source",
      name,
      isDue: kind === "file",
      labels: [],
    })),
  ] as (Subject & { isDue: boolean; labels: string[] })[];
  const shapes = useQueries({
    queries: subjects.map((it) => ({
      ...shapeOf(it),
      enabled: it.isDue || ownTypes.includes(it.name),
    })),
  });

  const targetsOf = (node?: ShapeNode): string[] =>
    (node?.links ?? [])
      .map((it) => it.label)
      .filter((it) => subjects.some(({ name }) => name === it));
  const known = subjects.map(({ name, kind, labels }, place) => {
    const shape = shapes[place];
    const fields = shape?.data?.flatMap((record) => record.children) ?? [];
    const isEdgeList = hasEnds([...labels, ...fields.map(({ label }) => label)]);
    const leadsTo = targetsOf(fields.find(({ label }) => label === "to"));
    return { name, detail: kind, shape, fields, isEdgeList, leadsTo };
  });
  const own = known.filter(({ name }) => ownTypes.includes(name));
  const labels = own
    .flatMap(({ fields }) => fields)
    .map((field): Term => {
      const leadsTo = targetsOf(field);
      const detail = leadsTo.length > 0 ? `→ ${leadsTo.join(", ")}` : field.type;
      return { name: field.label, detail, leadsTo };
    });
  return {
    types: [...derived(drawing, "nodes"), ...known.filter((it) => !it.isEdgeList)],
    edgeLists: [...derived(drawing, "edges"), ...known.filter((it) => it.isEdgeList)],
    labels: [...new Map(labels.map((it) => [it.name, it])).values()],
    standing: own
      .map(({ shape }) => (shape?.isPending ? "Reading its shape…" : shape?.error?.message))
      .find(Boolean),
  };
}
