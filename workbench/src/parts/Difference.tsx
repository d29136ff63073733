import type { ReactNode } from "react";
import { textOf } from "../api/oem";
import type { Change } from "../api/types";
import { ShownValues } from "./Shown";

const TONES: Partial<Record<string, string>> = {
  added: "good",
  changed: "warning",
  removed: "bad",
};

export function ChangeBadge({ change: { change } }: { change: Change }): ReactNode {
  return <span className={`badge ${TONES[change] ?? "accent"}`}>{change}</span>;
}

/** The values before and after, or all of an object that has no id to go by. */
export function Difference({ change }: { change: Change }): ReactNode {
  const { id, label, object, old = [], new: now = [] } = change;
  if (id === undefined && object) return <bdi>{textOf(object)}</bdi>;
  if (old.length + now.length === 0) return null;
  return (
    <div className="difference">
      {label !== undefined && <bdi className="muted">{label} </bdi>}
      {old.length > 0 && (
        <del>
          <ShownValues values={old} />
        </del>
      )}{" "}
      {now.length > 0 && (
        <ins>
          <ShownValues values={now} />
        </ins>
      )}
    </div>
  );
}
