import "./review.css";

import { Check } from "lucide-react";
import type { ReactNode } from "react";
import { useCanEdit } from "../../api/queries";
import type { EditVerb, Outline } from "../../api/types";
import { go } from "../../app/route";
import type { ScreenProps } from "../../app/screens";
import { keptState } from "../../parts/keptState";
import { Empty, Loaded } from "../../parts/Loaded";
import { Rows } from "../../parts/Rows";
import { Segments } from "../../parts/Segments";
import { ConflictCard, MatchCard } from "./Cards";
import { type Case, type Cases, useCases } from "./cases";
import { useDecisions } from "./decisions";
import { useKeys } from "./useKeys";

const KINDS = [
  ["match", "Uncertain matches"],
  ["conflict", "Conflicts"],
] as const;

export function Review({ outline, parameters }: ScreenProps): ReactNode {
  const usual = outline.views.some((it) => it.matched) ? "match" : "conflict";
  const kind = KINDS.find(([own]) => own === parameters.of)?.[0] ?? usual;
  const cases = useCases(kind, outline);
  return (
    <>
      <div className="row">
        <Segments
          label="What to review"
          options={KINDS}
          value={kind}
          onChange={(of) => go("review", { of })}
        />
        <span className="muted small">
          {kind === "match"
            ? "The least certain come first."
            : "The labels with the most conflicts come first."}{" "}
          {useCanEdit() ? (
            "Each decision is saved in medley.edits."
          ) : (
            <>
              To decide, start the server with <code>--allow-edit</code>.
            </>
          )}
        </span>
      </div>
      <Loaded query={cases}>
        {(found) =>
          found.cases.length > 0 ? (
            <Queue {...found} more={() => void cases.refetch()} />
          ) : (
            <div className="panel grow">
              <Empty title="Nothing to review">{whyNone(kind, outline)}</Empty>
            </div>
          )
        }
      </Loaded>
    </>
  );
}

function whyNone(kind: Case["kind"], { views, last_run }: Outline): string {
  if (kind === "conflict")
    return last_run === null
      ? "No run is stored yet."
      : "The sources agree, or every conflict is decided.";
  return views.some((it) => it.matched)
    ? "No pair is left undecided."
    : "The spec has no match line.";
}

/** A look at an object, and back, must not cost the place in the queue. */
const usePlace = keptState(0);

function Queue({ cases, isCut, more }: Cases & { more: () => void }): ReactNode {
  const [place, changePlace] = usePlace(cases);
  const setPlace = (row: number): void => changePlace(() => row);
  const [{ made, decide, undo }, canEdit] = [useDecisions(cases), useCanEdit()];
  const current = cases[place];
  const move = (by: number): void => setPlace(Math.max(0, Math.min(cases.length - 1, place + by)));
  const undoNearest = (): void => {
    const key = current && made.has(current.key) ? current.key : [...made.keys()].at(-1);
    if (key === undefined) return;
    undo(key);
    setPlace(cases.findIndex((it) => it.key === key));
  };
  useKeys({ j: () => move(1), k: () => move(-1), u: undoNearest });
  if (!current) return null;

  const decision = made.get(current.key);
  const onDecide = (edit: EditVerb, words: string): void => {
    decide(current, edit, words);
    move(1);
  };
  const card = { onDecide: canEdit ? onDecide : undefined };
  return (
    <div className="split review">
      <section className="panel" aria-label="Queue">
        <Rows
          role="listbox"
          label="Cases"
          count={cases.length}
          rowHeight={52}
          active={place}
          onMove={setPlace}
          onChoose={setPlace}
          row={(row) => {
            const { key = "", title, detail } = cases[row] ?? {};
            const words = made.get(key)?.words;
            const children = (
              <>
                <bdi className="clip">{title}</bdi>
                <bdi className={words ? "clip small good" : "clip small muted"}>
                  {words && <Check />} {words ?? detail}
                </bdi>
              </>
            );
            return { className: "two-lines", children };
          }}
        />
        <div className="footnote row">
          <span className="grow" role="status">
            {made.size} of {cases.length.toLocaleString()} decided
          </span>
          {isCut && made.size > 0 && (
            <button className="small" onClick={more}>
              Bring more
            </button>
          )}
          {isCut && made.size === 0 && <span>more follow these</span>}
        </div>
      </section>
      <section className="panel" aria-label="Case">
        {current.kind === "match" ? (
          <MatchCard which={current} {...card} />
        ) : (
          <ConflictCard key={current.key} which={current} next={cases[place + 1]} {...card} />
        )}
        <div className="footnote row">
          <span className="grow good">{decision && `Decided: ${decision.words}`}</span>
          <button className="quiet small" onClick={() => move(-1)}>
            <kbd>K</kbd> Back
          </button>
          <button className="quiet small" onClick={() => move(1)}>
            <kbd>J</kbd> Next
          </button>
          {canEdit && (
            <button className="quiet small" disabled={made.size === 0} onClick={undoNearest}>
              <kbd>U</kbd> Undo
            </button>
          )}
        </div>
      </section>
    </div>
  );
}
