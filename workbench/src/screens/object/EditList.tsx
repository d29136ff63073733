import { Undo2 } from "lucide-react";
import type { MouseEvent, ReactNode } from "react";
import { undoEdit } from "../../api/curation";
import { useCanEdit } from "../../api/queries";
import type { Edit } from "../../api/types";
import { notify, notifyFailure } from "../../app/notices";

export function EditList({ edits }: { edits: Edit[] }): ReactNode {
  if (edits.length === 0) return null;
  return (
    <section className="panel" aria-labelledby="edits-title">
      <div className="panel-head">
        <h3 id="edits-title">Edits</h3>
      </div>
      <ul className="ruled">
        {edits.map((edit) => (
          <li key={edit.line} className="row">
            <code className="grow">{edit.text}</code>
            {!edit.in_last_run && <span className="badge warning">from the next run</span>}
            <UndoButton edit={edit} />
          </li>
        ))}
      </ul>
    </section>
  );
}

export function UndoButton({ edit }: { edit: Edit }): ReactNode {
  const undo = ({ currentTarget }: MouseEvent): void => {
    // The button is about to go, and the focus would be lost with it.
    currentTarget.closest<HTMLElement>(".object-page")?.focus({ preventScroll: true });
    undoEdit(edit.text).then(() => notify("The edit is undone."), notifyFailure);
  };
  return (
    useCanEdit() && (
      <button className="quiet small" onClick={undo}>
        <Undo2 /> Undo
      </button>
    )
  );
}
