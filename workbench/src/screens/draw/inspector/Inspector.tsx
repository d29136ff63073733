import { Trash2 } from "lucide-react";
import { type ReactNode, useRef } from "react";
import { flushSync } from "react-dom";
import { type Drawing, isDot, partsOf } from "../model/drawing";
import { remove } from "../model/edits";
import { partTitle } from "../model/words";
import type { Editing } from "../useDrawing";
import type { Vocabulary } from "../useVocabulary";
import { DotFields } from "./DotFields";
import { Choice } from "./fields";
import { LinkFields } from "./LinkFields";
import { SheetFields } from "./SheetFields";

export interface InspectorProps {
  editing: Editing;
  vocabulary: Vocabulary;
}

export interface PartProps extends InspectorProps {
  /** Selects a part, and puts the focus in its main field. */
  open: (key: number) => void;
}

export function Inspector(props: InspectorProps): ReactNode {
  const { drawing, sheet, part, select, setSheet, setDrawing } = props.editing;
  const head = useRef<HTMLDivElement>(null);
  const body = useRef<HTMLDivElement>(null);
  const open = (key: number): void => {
    flushSync(() => select(key));
    body.current?.querySelector<HTMLElement>("[data-main]")?.focus();
  };
  const parts = sheet.operation ? [] : partsOf(sheet);
  const removeSelected = (): void => {
    const sheets = drawing.sheets.filter((it) => it !== sheet) as Drawing["sheets"];
    if (part) setSheet(remove(sheet, part));
    else setDrawing({ ...drawing, sheets });
    // The button goes with what it deletes.
    head.current?.querySelector("select")?.focus();
  };
  return (
    <section className="panel inspector" aria-label="Inspector">
      <div className="panel-head" ref={head}>
        <Choice
          label="Selected"
          isBare
          value={part?.key}
          options={[
            [undefined, sheet.name ? "The graph and its result" : "The question and its result"],
            ...parts.map((it) => [it.key, partTitle(sheet, it)] as const),
          ]}
          onChange={select}
        />
        {(part !== undefined || sheet.name !== "") && (
          <button
            className="quiet icon"
            aria-label="Delete"
            title="Delete"
            onClick={removeSelected}
          >
            <Trash2 />
          </button>
        )}
      </div>
      <div key={`${sheet.key} ${part?.key ?? ""}`} ref={body} className="scrolls panel-body">
        {!part && <SheetFields {...props} />}
        {part &&
          (isDot(part) ? (
            <DotFields {...props} dot={part} open={open} />
          ) : (
            <LinkFields {...props} link={part} open={open} />
          ))}
      </div>
    </section>
  );
}
