import { Network, Plus, Redo2, Trash2, Undo2 } from "lucide-react";
import type { ReactNode } from "react";
import type { Outline } from "../../api/types";
import { Segments } from "../../parts/Segments";
import { EMPTY, emptySheet, freshKey } from "./model/drawing";
import { laidOut } from "./model/layout";
import { freshName } from "./model/names";
import { sheetTitle } from "./model/words";
import type { Editing } from "./useDrawing";

/** The sheets, and what can be done to the whole drawing. */
export function Tabs({ editing, outline }: { editing: Editing; outline: Outline }): ReactNode {
  const { drawing, sheet, setDrawing, setSheet, show, undo, redo } = editing;
  const addGraph = (): void => {
    const taken = [...drawing.sheets, ...outline.views, ...outline.sources].map(({ name }) => name);
    const graph = emptySheet(freshKey(drawing.sheets), freshName(taken, ["g", "h"]));
    setDrawing({ ...drawing, sheets: [...drawing.sheets, graph] });
    show({ sheet: graph.key });
  };
  const tools = [
    { label: "Undo", Icon: Undo2, act: undo },
    { label: "Redo", Icon: Redo2, act: redo },
    { label: "Tidy the layout", Icon: Network, act: () => setSheet(laidOut(sheet)) },
    { label: "Start again", Icon: Trash2, act: () => setDrawing(EMPTY) },
  ];
  return (
    <>
      <Segments
        label="Graph"
        options={drawing.sheets.map((it) => [String(it.key), sheetTitle(it)] as const)}
        value={String(sheet.key)}
        onChange={(key) => show({ sheet: Number(key) })}
      />
      <button className="quiet small" onClick={addGraph}>
        <Plus /> Derived graph
      </button>
      <div className="tools">
        {tools.map(({ label, Icon, act }) => (
          <button
            key={label}
            className="quiet icon"
            aria-label={label}
            title={label}
            aria-disabled={!act}
            onClick={act}
          >
            <Icon />
          </button>
        ))}
      </div>
    </>
  );
}
