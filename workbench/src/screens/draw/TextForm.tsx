import type { EditorView } from "@codemirror/view";
import { type ReactNode, useMemo, useRef, useState } from "react";
import type { Outline } from "../../api/types";
import { href, type Parameters } from "../../app/route";
import { Editor } from "../../editor/Editor";
import { highlighting } from "../../editor/language";
import { Failure } from "../../parts/Remarks";
import { parameterNames } from "../explore/draft";
import { unbrokenArrows } from "./arrows";
import { fromForm } from "./model/fromForm";
import type { Editing } from "./useDrawing";
import { convert } from "./useText";

interface Props {
  outline: Outline;
  editing: Editing;
  text: string;
  /** Whether `text` is that of an earlier drawing. */
  isStale: boolean;
  /** Text that is not drawn yet. */
  typed: string | undefined;
  onType: (typed: string | undefined) => void;
  values: Parameters;
  onValues: (values: Parameters) => void;
}

export function TextForm(props: Props): ReactNode {
  const { outline, editing, text, isStale, typed, onType, values, onValues } = props;
  const [failure, setFailure] = useState<unknown>();
  const extensions = useMemo(() => [highlighting("duo", outline), unbrokenArrows], [outline]);
  const view = useRef<EditorView>(null);
  const type = (next: string | undefined): void => {
    setFailure(undefined);
    onType(next === text && !isStale ? undefined : next);
  };
  const endTyping = (): void => {
    type(undefined);
    // The buttons go with the typed text.
    view.current?.focus();
  };
  const draw = (): void => {
    if (typed === undefined) return;
    convert(typed).then(({ json }) => {
      editing.setDrawing(fromForm(json));
      editing.show({ sheet: 0 });
      endTyping();
    }, setFailure);
  };
  const q = typed ?? text;
  return (
    <section className="panel text-form" aria-label="Text form">
      <div className="panel-head">
        <h2 className="grow">Text</h2>
        {q && <a href={href("explore", { ...values, q, lang: "duo" })}>Open in Explore</a>}
      </div>
      <Editor
        label="The query as text"
        hint="Paste a DUO query to draw it"
        text={q}
        extensions={extensions}
        onChange={type}
        onSubmit={draw}
        viewRef={view}
      />
      {isStale && typed === undefined && (
        <p className="footnote">
          <span className="badge warning">out of date</span> The drawing has an error.
        </p>
      )}
      <Failure error={failure} />
      {typed !== undefined && (
        <div className="footnote row">
          <button className="primary small" onClick={draw}>
            Draw this text
          </button>
          <button className="small" onClick={endTyping}>
            Discard
          </button>
          It replaces the drawing. Comments are not kept.
        </div>
      )}
      {parameterNames(q).map((name) => (
        <label key={name} className="footnote inline-field">
          <code>{name}</code>
          <input
            className="grow"
            value={values[name] ?? ""}
            onChange={({ target }) => onValues({ ...values, [name]: target.value })}
          />
        </label>
      ))}
    </section>
  );
}
