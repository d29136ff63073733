import { LoaderCircle, Lock, Play } from "lucide-react";
import { type ReactNode, useEffect, useRef } from "react";
import { useCanEdit } from "../api/queries";
import type { Outline, RunState } from "../api/types";
import { notify } from "./notices";
import { forgetWhatRunsChange, startRun, useRunState } from "./runs";

export function RunControl({ outline }: { outline: Outline }): ReactNode {
  const [state, canEdit] = [useRunState(), useCanEdit()];

  // A run from the command line shows only as a new number.
  useOnChange(outline.last_run, forgetWhatRunsChange);
  useOnChange(state && JSON.stringify(state.outcome), () => {
    if (!state?.outcome) return;
    notify(inWords(state.outcome), state.outcome.error ? "error" : "done");
    forgetWhatRunsChange();
  });

  return (
    <>
      {outline.edits_pending && <span className="badge warning pending">edits await a run</span>}
      {canEdit || state?.running ? (
        <button aria-disabled={state?.running} onClick={state?.running ? undefined : startRun}>
          {state?.running ? <LoaderCircle className="spin" /> : <Play />}
          {state?.running ? "Running" : "Run now"}
        </button>
      ) : (
        <span className="badge" title="Start the server with --allow-edit to change anything">
          <Lock /> read-only
        </span>
      )}
    </>
  );
}

function inWords(outcome: NonNullable<RunState["outcome"]>): string {
  const { status, run, error, added, removed, changed } = outcome;
  if (error) return `The run failed: ${error.split("\n")[0] ?? ""}`;
  if (status !== "stored") return `Nothing has changed since run ${run ?? 0}.`;
  return `Run ${run ?? 0}: ${added} added, ${removed} removed, ${changed} changed.`;
}

/** The first value that is known is no change. */
function useOnChange(value: unknown, act: () => void): void {
  const before = useRef(value);
  useEffect(() => {
    if (before.current !== undefined && before.current !== value) act();
    before.current = value;
  });
}
