import type { ReactNode } from "react";
import type { Pair } from "../../api/types";
import { PairGrounds } from "../../curation/PairGrounds";
import { count } from "../../parts/format";
import { Failure } from "../../parts/Remarks";
import { Some } from "../../parts/Some";
import { type Subject, useSaving } from "./subject";

interface Props {
  subject: Subject;
  members: string[];
  pairs: Pair[];
}

export function Merge({ subject, members, pairs }: Props): ReactNode {
  const saving = useSaving(subject);
  if (pairs.length === 0) return null;
  const isParted = (ends: string[]): boolean =>
    subject.edits.some(
      ({ verb, ids }) => verb === "different" && ends.every((id) => ids?.includes(id)),
    );
  return (
    <section className="panel" aria-labelledby="merge-title">
      <div className="panel-head">
        <h3 id="merge-title">Merged from {count(members.length, "object")}</h3>
      </div>
      <Failure error={saving.error} />
      <ul className="ruled">
        <Some items={pairs} first={10} as="li">
          {(pair, place) => {
            const { left: id, right: other } = pair;
            return (
              <li key={place} className="merged-pair">
                <PairGrounds pair={pair} />
                {subject.canEdit && id && other && !isParted([id, other]) && (
                  <button
                    className="small"
                    onClick={() => saving.mutate({ verb: "different", id, other })}
                  >
                    These are different
                  </button>
                )}
              </li>
            );
          }}
        </Some>
      </ul>
    </section>
  );
}
