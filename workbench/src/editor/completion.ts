import {
  autocompletion,
  type Completion,
  type CompletionContext,
  type CompletionResult,
} from "@codemirror/autocomplete";
import { syntaxTree } from "@codemirror/language";
import type { Extension } from "@codemirror/state";
import { isSameLabel } from "../api/oem";
import { cache } from "../api/queries";
import type { Language, Outline } from "../api/types";
import { beneath, shapeOf, subjectsOf } from "../shape/shapes";
import { keywordsOf } from "./language";
import { quoted, type Reach, variablesOf } from "./lorel";

export function completion(language: Language, outline: Outline): Extension {
  const complete = async (context: CompletionContext): Promise<CompletionResult | null> => {
    if (
      ["string", "comment"].includes(syntaxTree(context.state).resolveInner(context.pos, -1).name)
    ) {
      return null;
    }
    const typed = context.matchBefore(/@?[\p{L}\p{N}_.]*/u)?.text ?? "";
    if (/^\d/.test(typed) || (typed === "" && !context.explicit)) return null;
    const steps = typed.replace("@", "").split(".");
    const from = context.pos - (steps.pop() ?? "").length;
    const options = typed.startsWith("@")
      ? outline.sources.map(({ name }) => ({ label: name, detail: "source" }))
      : await suggestions(steps, context.state.doc.toString(), language, outline);
    return { from, options, validFor: /^[\p{L}\p{N}_]*$/u };
  };
  return autocompletion({ override: [complete], icons: false });
}

/** What can follow the `steps` of a path. */
async function suggestions(
  [start, ...rest]: string[],
  query: string,
  language: Language,
  outline: Outline,
): Promise<Completion[]> {
  const named = new Set(outline.views.flatMap((view) => view.labels));
  const labels = [...named].map((label) => ({
    label,
    apply: quoted(label),
    detail: "label",
    boost: -1,
  }));
  if (start === undefined) {
    return [
      ...subjectsOf(outline).map(({ name, kind }) => ({ label: name, detail: kind, boost: 1 })),
      ...keywordsOf(language, outline).map((label) => ({ label })),
      ...outline.functions.map((label) => ({
        label,
        apply: `${label}(`,
        detail: "function",
        boost: -2,
      })),
      ...labels,
    ];
  }
  const reach = variablesOf(query, outline).get(start);
  if (!reach || language !== "lorel") return start === "" ? [] : labels;
  return labelsAt({ ...reach, labels: [...reach.labels, ...rest] }).catch(() => labels);
}

async function labelsAt({ subject, labels }: Reach): Promise<Completion[]> {
  const roots = await cache.query(shapeOf(subject));
  let nodes = roots.flatMap((root) => root.children);
  for (const label of labels) {
    nodes = nodes.filter((it) => isSameLabel(it.label, label)).flatMap((it) => beneath(it, roots));
  }
  return nodes.map(({ label, type }) => ({ label, apply: quoted(label), detail: type }));
}
