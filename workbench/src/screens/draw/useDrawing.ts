// The drawing with its history, and what is selected in it. The browser's tab keeps the drawing.

import { useEffect, useState } from "react";
import { type Drawing, EMPTY, type Part, partsOf, type Sheet } from "./model/drawing";
import type { Origin } from "./model/toForm";

const STORAGE_KEY = "medley-drawing-1";
const MOST_STEPS = 200;

export interface Editing {
  drawing: Drawing;
  sheet: Sheet;
  part?: Part;
  /** Changes in a row with the same `gesture`, such as typing or dragging, are undone as one. */
  setDrawing: (drawing: Drawing, gesture?: string) => void;
  setSheet: (sheet: Sheet, gesture?: string) => void;
  /** Without a key, the sheet as a whole. */
  select: (key?: number) => void;
  show: (origin: Origin) => void;
  undo?: () => void;
  redo?: () => void;
}

interface History {
  past: Drawing[];
  drawing: Drawing;
  future: Drawing[];
  gesture?: string;
}

function stored(): History {
  const text = sessionStorage.getItem(STORAGE_KEY);
  return { past: [], drawing: text === null ? EMPTY : (JSON.parse(text) as Drawing), future: [] };
}

export function useDrawing(): Editing {
  const [{ past, drawing, future }, setHistory] = useState(stored);
  const [shown, show] = useState<Origin>({ sheet: 0 });
  useEffect(() => sessionStorage.setItem(STORAGE_KEY, JSON.stringify(drawing)), [drawing]);

  const sheet = drawing.sheets.find(({ key }) => key === shown.sheet) ?? drawing.sheets[0];
  const setDrawing = (next: Drawing, gesture?: string): void =>
    setHistory((old) => {
      const goesOn = gesture !== undefined && gesture === old.gesture;
      const steps = goesOn ? old.past : [...old.past, old.drawing].slice(-MOST_STEPS);
      return { past: steps, drawing: next, future: [], gesture };
    });
  const setSheet = (next: Sheet, gesture?: string): void => {
    const sheets = drawing.sheets.map((it) => (it.key === next.key ? next : it));
    setDrawing({ ...drawing, sheets: sheets as Drawing["sheets"] }, gesture);
  };
  const [before, after] = [past.at(-1), future[0]];
  return {
    ...{ drawing, sheet, setDrawing, setSheet, show },
    part: sheet.operation ? undefined : partsOf(sheet).find(({ key }) => key === shown.part),
    select: (part) => show({ sheet: sheet.key, part }),
    undo:
      before &&
      (() =>
        setHistory({ past: past.slice(0, -1), drawing: before, future: [drawing, ...future] })),
    redo:
      after &&
      (() => setHistory({ past: [...past, drawing], drawing: after, future: future.slice(1) })),
  };
}
