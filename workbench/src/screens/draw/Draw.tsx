import "./draw.css";

import { type ReactNode, useEffect, useEffectEvent, useMemo, useRef, useState } from "react";
import type { Question } from "../../api/types";
import { notifyFailure } from "../../app/notices";
import type { Parameters } from "../../app/route";
import type { ScreenProps } from "../../app/screens";
import { Empty } from "../../parts/Loaded";
import { useAnswers } from "../../results/answers";
import { Results } from "../../results/Results";
import { SheetView } from "./canvas/SheetView";
import { Inspector } from "./inspector/Inspector";
import { toForm } from "./model/toForm";
import { Palette } from "./Palette";
import { Problems } from "./Problems";
import { Tabs } from "./Tabs";
import { TextForm } from "./TextForm";
import { useDrawing } from "./useDrawing";
import { useKept } from "./useKept";
import { convert, questionOf, useText } from "./useText";
import { useVocabulary } from "./useVocabulary";

export function Draw({ outline }: ScreenProps): ReactNode {
  const editing = useDrawing();
  const vocabulary = useVocabulary(outline, editing);
  const [values, setValues] = useKept<Parameters>("medley-drawing-values", {});
  const [typed, setTyped] = useKept<string | undefined>("medley-drawing-typed", undefined);
  const form = useMemo(() => toForm(editing.drawing), [editing.drawing]);
  const { text, isStale, problems } = useText(form, values);
  const board = useRef<HTMLElement>(null);

  const [question, setQuestion] = useState<Question>();
  const answers = useAnswers(question);
  const ask = async (): Promise<void> => {
    // The text in sight may lag behind the drawing.
    const q = typed ?? (form && (await convert(form)).text.trimEnd());
    if (!q) return;
    const next = questionOf(q, values);
    if (JSON.stringify(next) === JSON.stringify(question)) await answers.refetch();
    else setQuestion(next);
  };

  const onKey = useEffectEvent((event: KeyboardEvent) => {
    if (!(event.ctrlKey || event.metaKey)) return;
    const within = (selector: string): boolean =>
      event.target instanceof Element && event.target.closest(selector) !== null;
    const key = event.key.toLowerCase();
    if (key === "enter" && !(typed !== undefined && within(".editor"))) {
      event.preventDefault();
      void ask().catch(notifyFailure);
    } else if (["z", "y"].includes(key) && !within(".editor, input:not([type=checkbox])")) {
      event.preventDefault();
      (key === "y" || event.shiftKey ? editing.redo : editing.undo)?.();
    }
  });
  useEffect(() => {
    const listener = (event: KeyboardEvent): void => onKey(event);
    addEventListener("keydown", listener);
    return () => removeEventListener("keydown", listener);
  }, []);

  return (
    <div className="draw">
      <Palette editing={editing} vocabulary={vocabulary} />
      <section className="panel board" aria-label="Drawing" ref={board} tabIndex={-1}>
        <div className="panel-head">
          <Tabs editing={editing} outline={outline} />
          <button
            className="primary"
            aria-keyshortcuts="Control+Enter"
            disabled={form === undefined && typed === undefined}
            onClick={() => void ask().catch(notifyFailure)}
          >
            Ask <kbd aria-hidden>Ctrl ↵</kbd>
          </button>
        </div>
        <SheetView
          editing={editing}
          problems={problems}
          onFocusLost={() => board.current?.focus()}
        />
        <Problems problems={problems} editing={editing} />
        {typed !== undefined && (
          <p className="footnote">
            <span className="badge warning">text edited</span> Ask runs the text, not this drawing.
          </p>
        )}
        {question && question.q !== (typed ?? (isStale ? undefined : text)) && (
          <p className="footnote">The results are those of an earlier query.</p>
        )}
      </section>
      <div className="stack side">
        <TextForm
          {...{ outline, editing, text, isStale, typed, values }}
          onType={setTyped}
          onValues={setValues}
        />
        <Inspector editing={editing} vocabulary={vocabulary} />
      </div>
      <Results question={question} answers={answers}>
        <Empty title="Nothing is asked yet">What is drawn in bold comes back as the answer.</Empty>
      </Results>
    </div>
  );
}
