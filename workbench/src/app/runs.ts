// Starting a run, and following whichever is under way.

import { useQuery } from "@tanstack/react-query";
import { fetchJson } from "../api/client";
import { cache, jsonAt } from "../api/queries";
import type { RunState } from "../api/types";
import { notifyFailure } from "./notices";

const CURRENT = jsonAt<RunState>("runs/current");

export function useRunState(): RunState | undefined {
  const refetchInterval = ({ state }: { state: { data?: RunState } }): number =>
    state.data?.running ? 300 : 5000;
  return useQuery({ ...CURRENT, refetchInterval }).data;
}

export function startRun(): void {
  const started = (state: RunState): unknown => cache.setQueryData(CURRENT.queryKey, state);
  fetchJson<RunState>("runs", { body: {} }).then(started, notifyFailure);
}

/** Answers to queries stay as they were asked, and all else is read again. */
export function forgetWhatRunsChange(): void {
  void cache.invalidateQueries({ predicate: ({ queryKey }) => queryKey[0] !== "query" });
}
