// What the screens read from the server, through one cache. A key starts with its route.

import { QueryClient, useQuery, type UseQueryResult } from "@tanstack/react-query";
import { fetchJson, fetchList, type Request } from "./client";
import type { Category, Edit, List, Outline, Run, ServerOutline } from "./types";

export const cache = new QueryClient({
  defaultOptions: {
    // The server may be on this machine, so the browser being offline means nothing.
    queries: { retry: false, staleTime: Infinity, networkMode: "always" },
    mutations: { networkMode: "always" },
  },
});

type Asked = Pick<Request, "parameters" | "body">;

interface Options<T> {
  queryKey: unknown[];
  queryFn: (context: { signal: AbortSignal }) => Promise<T>;
}

export function jsonAt<T>(path: string, asked: Asked = {}): Options<T> {
  return {
    queryKey: [path, asked],
    queryFn: ({ signal }) => fetchJson(path, { ...asked, signal }),
  };
}

export function listAt<T>(path: string, asked: Asked = {}): Options<List<T>> {
  return {
    queryKey: [path, asked],
    queryFn: ({ signal }) => fetchList(path, { ...asked, signal }),
  };
}

/** Has the replies of these routes fetched again. */
export async function refresh(...paths: string[]): Promise<void> {
  await cache.invalidateQueries({
    predicate: ({ queryKey }) => paths.includes(String(queryKey[0])),
  });
}

/** These follow the project's files, which may change at any time. */
const FOLLOWING = { staleTime: 2000 };

export function useServer(): UseQueryResult<ServerOutline> {
  return useQuery(jsonAt<ServerOutline>("server"));
}

export function useCanEdit(): boolean {
  return useServer().data?.allow_edit ?? false;
}

export function useOutline(): UseQueryResult<Outline> {
  return useQuery({ ...jsonAt<Outline>("project"), ...FOLLOWING, refetchInterval: 5000 });
}

/** The latest first. */
export function useRuns(): UseQueryResult<Run[]> {
  const runs = listAt<Run>("runs", { parameters: { latest: 30 } });
  return useQuery({ ...runs, select: ({ records }) => records.toReversed() });
}

export function useEdits(): UseQueryResult<Edit[]> {
  return useQuery({ ...listAt<Edit>("edits"), ...FOLLOWING, select: ({ records }) => records });
}

/** One that has several parents is listed once. */
export function useCategories(): UseQueryResult<Category[]> {
  return useQuery({
    ...listAt<Category>("categories"),
    ...FOLLOWING,
    select: ({ records }) => [...new Map(records.map((it) => [it.name, it])).values()],
  });
}
