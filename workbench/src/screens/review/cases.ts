// What there is to review.

import { useQuery, type UseQueryResult } from "@tanstack/react-query";
import { fetchList } from "../../api/client";
import { asList, keyOf, textOf } from "../../api/oem";
import type { Conflict, Edit, Outline, Pair } from "../../api/types";

/** Once these are decided, a reload brings the next. */
const BATCH = 300;

interface Common {
  key: string;
  view: string;
  title: string;
  detail: string;
}

export type MatchCase = Common & { kind: "match"; pair: Pair; id: string; other: string };
export type ConflictCase = Common & {
  kind: "conflict";
  id: string;
  label: string;
  resolve?: string;
};
export type Case = MatchCase | ConflictCase;

export interface Cases {
  cases: Case[];
  /** Whether there are more than these. */
  isCut: boolean;
}

/** The list stays as it is while it is worked through, so what was decided before is left out only once. */
export function useCases(kind: Case["kind"], outline: Outline): UseQueryResult<Cases> {
  const queryFn = async ({ signal }: { signal: AbortSignal }): Promise<Cases> => {
    if (kind === "match" ? !outline.views.some((it) => it.matched) : outline.last_run === null) {
      return { cases: [], isCut: false };
    }
    const edits = (await fetchList<Edit>("edits", { signal })).records;
    const decided = new Set(edits.flatMap(keysOf));
    const { cases, isCut } = await (kind === "match" ? matches : conflicts)(
      BATCH + edits.length,
      signal,
    );
    return { cases: cases.filter(({ key }) => !decided.has(key)), isCut };
  };
  return useQuery({ queryKey: ["cases", kind], queryFn, gcTime: Infinity });
}

function keysOf({ view, ids: [id = "", ...others] = [], label }: Edit): string[] {
  return label === undefined
    ? others.map((other) => pairKey(view, id, other))
    : [labelKey(view, id, label)];
}

function pairKey(view: string, ...ids: string[]): string {
  return JSON.stringify([view, ids.sort()]);
}

function labelKey(view: string, id: string, label: string): string {
  return JSON.stringify([view, id, label]);
}

async function matches(limit: number, signal: AbortSignal): Promise<Cases> {
  const { records, summary } = await fetchList<Pair>("matches", { parameters: { limit }, signal });
  const cases = records.flatMap((pair): Case[] => {
    const { view, left: id, right: other, labels: [first] = [] } = pair;
    if (id === undefined || other === undefined) return [];
    const title =
      asList(first?.left ?? first?.shared)
        .map(textOf)
        .join(", ") || keyOf(id);
    const detail = `${pair.merged ? "merged" : "kept apart"} · ${keyOf(id)} and ${keyOf(other)}`;
    return [{ kind: "match", key: pairKey(view, id, other), view, title, detail, pair, id, other }];
  });
  return { cases: distinct(cases), isCut: records.length < summary.total };
}

async function conflicts(examples: number, signal: AbortSignal): Promise<Cases> {
  const { records } = await fetchList<Conflict>("conflicts", { parameters: { examples }, signal });
  // Without a `resolve` line, the records of one source differ because a rule gathers a list from them.
  const real = records.filter(({ first, second, resolve }) => first !== second || resolve);
  const cases = real.flatMap(({ view, label, resolve, examples: found = [] }) =>
    found.flatMap(({ id }): Case[] => {
      if (id === undefined) return [];
      const [key, detail] = [labelKey(view, id, label), `${view}.${label}`];
      return [{ kind: "conflict", key, view, title: keyOf(id), detail, id, label, resolve }];
    }),
  );
  return { cases: distinct(cases), isCut: real.some(({ differ }) => differ > examples) };
}

function distinct(cases: Case[]): Case[] {
  return [...new Map(cases.map((it) => [it.key, it])).values()];
}
