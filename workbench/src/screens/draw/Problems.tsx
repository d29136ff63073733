import type { ReactNode } from "react";
import { Remarks } from "../../parts/Remarks";
import { partsOf } from "./model/drawing";
import { partTitle, sheetTitle } from "./model/words";
import type { Editing } from "./useDrawing";
import type { Problem } from "./useText";

/** Each names the part that it is about, in the place of a line and a column. */
export function Problems({
  problems,
  editing,
}: {
  problems: Problem[];
  editing: Editing;
}): ReactNode {
  return problems.map(({ origin, ...remark }, place) => {
    const sheet = editing.drawing.sheets.find(({ key }) => key === origin?.sheet);
    const part = sheet && partsOf(sheet).find(({ key }) => key === origin?.part);
    const where =
      sheet && [sheetTitle(sheet), ...(part ? [partTitle(sheet, part)] : [])].join(" › ");
    const shown = where
      ? { ...remark, file: undefined, message: `${where}: ${remark.message}` }
      : remark;
    return (
      <div key={place} className="problem">
        <Remarks remarks={[shown]} />
        {origin && (
          <button className="small" onClick={() => editing.show(origin)}>
            Show
          </button>
        )}
      </div>
    );
  });
}
