import "./editor.css";

import { closeBrackets } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching } from "@codemirror/language";
import { lintKeymap } from "@codemirror/lint";
import { Compartment, EditorState, type Extension, Transaction } from "@codemirror/state";
import { EditorView, keymap, placeholder } from "@codemirror/view";
import { type ReactNode, type RefObject, useEffect, useEffectEvent, useRef } from "react";

interface Props {
  label: string;
  text: string;
  /** The editor is set up anew when this is another object. */
  extensions: Extension;
  /** Without it, the text can only be read. */
  onChange?: (text: string) => void;
  /** By Ctrl+Enter. */
  onSubmit?: () => void;
  hint?: string;
  viewRef?: RefObject<EditorView | null>;
}

const OWN = new Compartment();

/** Tab leaves it, as it leaves any other field. */
export function Editor({
  label,
  text,
  extensions,
  onChange,
  onSubmit,
  hint = "",
  viewRef,
}: Props): ReactNode {
  const parent = useRef<HTMLDivElement>(null);
  const ownRef = useRef<EditorView>(null);
  const view = viewRef ?? ownRef;
  const isReadOnly = !onChange;
  const changed = useEffectEvent((typed: string) => onChange?.(typed));
  const submit = useEffectEvent(() => {
    onSubmit?.();
    return true;
  });

  useEffect(() => {
    const made = new EditorView({
      parent: parent.current ?? undefined,
      extensions: [
        keymap.of([
          { key: "Mod-Enter", run: () => submit() },
          ...defaultKeymap,
          ...historyKeymap,
          ...lintKeymap,
        ]),
        [history(), bracketMatching(), closeBrackets(), EditorView.lineWrapping],
        EditorView.updateListener.of(({ docChanged, state, transactions }) => {
          const isGiven = transactions.some((it) => it.annotation(Transaction.remote));
          if (docChanged && !isGiven) changed(state.doc.toString());
        }),
        OWN.of([]),
      ],
    });
    view.current = made;
    return () => made.destroy();
  }, [view]);

  useEffect(() => {
    const attributes = EditorView.contentAttributes.of({ "aria-label": label, tabindex: "0" });
    const all = [extensions, attributes, placeholder(hint), EditorState.readOnly.of(isReadOnly)];
    view.current?.dispatch({ effects: OWN.reconfigure(all) });
  }, [view, extensions, label, hint, isReadOnly]);

  useEffect(() => {
    const doc = view.current?.state.doc;
    if (!doc || doc.toString() === text) return;
    const changes = { from: 0, to: doc.length, insert: text };
    view.current?.dispatch({ changes, annotations: Transaction.remote.of(true) });
  }, [view, text]);

  return <div className="editor" ref={parent} />;
}
