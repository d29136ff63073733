import { Pencil, Plus } from "lucide-react";
import { type ReactNode, useRef, useState } from "react";
import { asList, isSameLabel, labelsOf, type OemObject, type Value } from "../../api/oem";
import type { Candidate, Edit } from "../../api/types";
import { offersByRecord, offersByValue, spellingsOf } from "../../curation/offers";
import { Givers, Rivals } from "../../curation/Rivals";
import { Failure } from "../../parts/Remarks";
import { ShownValue, ShownValues } from "../../parts/Shown";
import { Some } from "../../parts/Some";
import { Correction } from "./Correction";
import { UndoButton } from "./EditList";
import { type Subject, useSaving } from "./subject";

interface Props {
  subject: Subject;
  object: OemObject;
  candidates: Candidate[];
  /** The labels of its view. */
  known: string[];
}

export function Values({ subject, object, candidates, known }: Props): ReactNode {
  const [isAdding, setIsAdding] = useState(false);
  const adder = useRef<HTMLButtonElement>(null);
  const named = [
    ...labelsOf(object),
    ...candidates.map(({ label }) => label),
    ...subject.edits.flatMap(({ label }) => label ?? []),
  ];
  const labels = [...new Set(named)].filter(
    (label, place, all) => all.findIndex((it) => isSameLabel(it, label)) === place,
  );
  return (
    <section className="panel" aria-labelledby="values-title">
      <div className="panel-head">
        <h3 id="values-title" className="grow">
          Values and sources
        </h3>
        {subject.canEdit && (
          <button ref={adder} className="quiet small" onClick={() => setIsAdding(true)}>
            <Plus /> Add a value
          </button>
        )}
      </div>
      {isAdding && (
        <div className="label-row">
          <Correction
            subject={subject}
            known={known}
            values={[""]}
            onClose={() => {
              setIsAdding(false);
              adder.current?.focus();
            }}
          />
        </div>
      )}
      {labels.map((label) => (
        <LabelRow
          key={label}
          subject={subject}
          label={label}
          values={Object.hasOwn(object, label) ? asList(object[label]) : []}
          candidates={candidates.filter((it) => isSameLabel(it.label, label))}
        />
      ))}
    </section>
  );
}

interface LabelProps {
  subject: Subject;
  label: string;
  values: Value[];
  candidates: Candidate[];
}

function LabelRow({ subject, label, values, candidates }: LabelProps): ReactNode {
  const [isCorrecting, setIsCorrecting] = useState(false);
  const [saving, corrector] = [useSaving(subject), useRef<HTMLButtonElement>(null)];
  const pending = subject.edits.filter(
    (it) => !it.in_last_run && isSameLabel(it.label ?? "", label),
  );
  const spellings = spellingsOf(pending.reduce(applied, values));
  const use = (chosen: string[]): void => {
    saving.mutate({ verb: "set", id: subject.id, values: { [label]: chosen } });
  };
  return (
    <div className="label-row" role="group" aria-label={label}>
      <div className="label-name">
        <bdi>{label}</bdi>
        {subject.canEdit && spellings && (
          <button
            ref={corrector}
            className="quiet small icon"
            title="Correct"
            aria-label={`Correct ${label}`}
            onClick={() => setIsCorrecting(true)}
          >
            <Pencil />
          </button>
        )}
      </div>
      <div className="label-values">
        {isCorrecting && spellings && (
          <Correction
            subject={subject}
            label={label}
            values={spellings}
            onClose={() => {
              setIsCorrecting(false);
              corrector.current?.focus();
            }}
          />
        )}
        <Failure error={saving.error} />
        {pending.map((edit) => (
          <div key={edit.line} className="pending-edit row">
            <span className="grow">
              <span className="muted">From the next run: </span>
              {edit.verb === "set" ? (
                <ShownValues values={edit.values ?? []} />
              ) : (
                <code>{edit.text}</code>
              )}
            </span>
            <UndoButton edit={edit} />
          </div>
        ))}
        {candidates.some(({ kept }) => !kept) ? (
          <Rivals
            offers={offersByRecord(candidates)}
            action={({ values: offered, isKept }) => {
              const chosen = subject.canEdit && !isKept && spellings && spellingsOf(offered);
              return (
                chosen && (
                  <button className="small" onClick={() => use(chosen)}>
                    Use this
                  </button>
                )
              );
            }}
          />
        ) : (
          <Some items={offersByValue(candidates)} first={12}>
            {({ values: own, givers }, place) => (
              <div key={place} className="agreed">
                <div>
                  {own.map((value, number) => (
                    <ShownValue key={number} value={value} />
                  ))}
                </div>
                <Givers givers={givers} />
              </div>
            )}
          </Some>
        )}
      </div>
    </div>
  );
}

/** A second correction starts from the first, which the stored run does not have yet. */
function applied(values: Value[], { verb, values: given = [] }: Edit): Value[] {
  return verb === "set" ? given : verb === "add" ? [...values, ...given] : values;
}
