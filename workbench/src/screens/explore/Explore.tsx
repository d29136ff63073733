import "./explore.css";

import type { EditorView } from "@codemirror/view";
import { type ReactNode, useMemo, useRef, useState } from "react";
import { go, href } from "../../app/route";
import type { ScreenProps } from "../../app/screens";
import { completion } from "../../editor/completion";
import { Editor } from "../../editor/Editor";
import { highlighting } from "../../editor/language";
import { quoted, selecting } from "../../editor/lorel";
import { mistakes } from "../../editor/mistakes";
import { Empty } from "../../parts/Loaded";
import { useAnswers } from "../../results/answers";
import { Results } from "../../results/Results";
import { ShapeOutline, type Spot } from "../../shape/ShapeOutline";
import {
  addressOf,
  type Draft,
  draftAt,
  exampleOf,
  keep,
  kept,
  parameterNames,
  questionOf,
} from "./draft";
import { Toolbar } from "./Toolbar";

export function Explore({ outline, parameters }: ScreenProps): ReactNode {
  const asked = parameters.q ? draftAt(parameters) : undefined;
  const address = asked && href("explore", addressOf(asked));
  const [state, setState] = useState(() => ({
    parameters,
    draft: kept(address) ?? asked ?? draftAt({}),
  }));
  if (state.parameters !== parameters) setState({ parameters, draft: asked ?? state.draft });
  const { draft } = state;
  const setDraft = (next: Draft): void => {
    keep(next, address ?? "");
    setState({ parameters, draft: next });
  };

  const question = asked && questionOf(asked);
  const answers = useAnswers(question);
  const ask = (next: Draft): void => {
    setDraft(next);
    if (next.q.trim() === "") return;
    if (href("explore", addressOf(next)) === address) void answers.refetch();
    else {
      keep(next, href("explore", addressOf(next)));
      go("explore", addressOf(next));
    }
  };

  const view = useRef<EditorView>(null);
  const choose = (spot: Spot): void => {
    if (draft.lang === "lorel") {
      // A stored run holds no sources.
      const run = spot.subject.kind === "view" ? draft.run : "";
      ask({ ...draft, run, q: selecting(draft.q, spot, outline) });
    } else if (view.current) {
      const name = quoted(spot.trail.at(-1)?.label ?? spot.subject.name);
      view.current.dispatch(view.current.state.replaceSelection(name));
      view.current.focus();
    }
  };

  const { lang, run, scope, param } = questionOf(draft);
  const given = JSON.stringify(param);
  const extensions = useMemo(
    () => [
      highlighting(lang, outline),
      completion(lang, outline),
      mistakes({ lang, run, scope, param: JSON.parse(given) as string[] }),
    ],
    [lang, run, scope, given, outline],
  );

  return (
    <div className="split explore">
      <section className="panel" aria-labelledby="shape-title">
        <div className="panel-head">
          <h2 id="shape-title">Shape</h2>
          <span className="muted small">choose a label to ask for it</span>
        </div>
        <ShapeOutline outline={outline} onChoose={choose} />
      </section>
      <div className="stack">
        <form
          className="panel asking"
          aria-label="Question"
          onSubmit={(event) => {
            event.preventDefault();
            ask(draft);
          }}
        >
          <Toolbar draft={draft} onChange={setDraft} onAsk={asked ? ask : setDraft} />
          <Editor
            label="Query"
            text={draft.q}
            hint={exampleOf(lang, outline)}
            extensions={extensions}
            viewRef={view}
            onChange={(q) => setDraft({ ...draft, q })}
            onSubmit={() => ask(draft)}
          />
          {parameterNames(draft.q).length > 0 && (
            <div className="footnote row">
              {parameterNames(draft.q).map((name) => (
                <label key={name} className="inline-field">
                  <code>{name}</code>
                  <input
                    value={draft.values[name] ?? ""}
                    onChange={({ target }) =>
                      setDraft({ ...draft, values: { ...draft.values, [name]: target.value } })
                    }
                  />
                </label>
              ))}
            </div>
          )}
        </form>
        <Results question={question} answers={answers}>
          <Empty title="Ask a question">
            Write a query above, or choose a view or a label in the shape. <kbd>Ctrl</kbd>{" "}
            <kbd>Space</kbd> lists what can come next.
          </Empty>
        </Results>
      </div>
    </div>
  );
}
