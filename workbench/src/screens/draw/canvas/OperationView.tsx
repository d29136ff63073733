import { Fragment, type ReactNode } from "react";
import { Empty } from "../../../parts/Loaded";
import { sheetTitle } from "../model/words";
import type { Editing } from "../useDrawing";

const SIGNS = { union: "∪", intersect: "∩", except: "−", complement: "¬" };

/** Named boxes with the operation's sign between them. That of a derived graph opens it. */
export function OperationView({
  editing: { drawing, sheet, show },
}: {
  editing: Editing;
}): ReactNode {
  const { operation, operands } = sheet;
  if (!operation || operands.length === 0) {
    return <Empty title="Choose the sets">Derived graphs, views and sources are all sets.</Empty>;
  }
  return (
    <div className="operation">
      <b className="set bold">{sheetTitle(sheet)}</b>=
      {operands.map((name, place) => {
        const graph = drawing.sheets.find((it) => it.name === name);
        return (
          <Fragment key={place}>
            {(place > 0 || operation === "complement") && (
              <span role="img" aria-label={operation}>
                {SIGNS[operation]}
              </span>
            )}
            {graph ? (
              <button className="set" onClick={() => show({ sheet: graph.key })}>
                {name}
              </button>
            ) : (
              <span className="set">{name}</span>
            )}
          </Fragment>
        );
      })}
    </div>
  );
}
