// The decisions of one sitting. Each shows at once, and is taken back if it cannot be saved.

import { saveEdit, undoEdit } from "../../api/curation";
import type { Changed, EditVerb } from "../../api/types";
import { notifyFailure } from "../../app/notices";
import { keptState } from "../../parts/keptState";
import type { Case } from "./cases";

export interface Decision {
  /** As in `same`, or the value that was chosen. */
  words: string;
  saved: Promise<Changed>;
}

export interface Decisions {
  /** By the keys of their cases, the latest last. */
  made: ReadonlyMap<string, Decision>;
  decide: (which: Case, edit: EditVerb, words: string) => void;
  undo: (key: string) => void;
}

const useMade = keptState<ReadonlyMap<string, Decision>>(new Map());

export function useDecisions(cases: Case[]): Decisions {
  const [made, setMade] = useMade(cases);
  const forget = (key: string, decision: Decision): void => {
    setMade((all) => new Map([...all].filter(([own, it]) => own !== key || it !== decision)));
  };
  const undo = (key: string): void => {
    const decision = made.get(key);
    if (!decision) return;
    forget(key, decision);
    // A failure to save has been told already, and leaves nothing to undo.
    const lines = decision.saved.then(
      (it) => it.lines,
      () => [],
    );
    undoEdit(lines.then((all) => all[0]?.text)).catch((error: unknown) => {
      setMade((all) => new Map([...all, [key, decision]]));
      notifyFailure(error);
    });
  };
  const decide = ({ key, view }: Case, edit: EditVerb, words: string): void => {
    undo(key);
    const decision = { words, saved: saveEdit(view, edit) };
    setMade((all) => new Map([...all, [key, decision]]));
    decision.saved.catch((error: unknown) => {
      forget(key, decision);
      notifyFailure(error);
    });
  };
  return { made, decide, undo };
}
