import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { isSameLabel, keyOf, titleOf } from "../../api/oem";
import { jsonAt, listAt, useCanEdit, useEdits } from "../../api/queries";
import type { Outline, Reason, StoredObject } from "../../api/types";
import { href } from "../../app/route";
import { Loaded } from "../../parts/Loaded";
import { Failure } from "../../parts/Remarks";
import { Categories } from "./Categories";
import { EditList } from "./EditList";
import { History } from "./History";
import { Merge } from "./Merge";
import type { Subject } from "./subject";
import { Values } from "./Values";

interface Props {
  id: string;
  view?: string;
  run?: string;
  outline: Outline;
}

export function ObjectPage({ id, view, run, outline }: Props): ReactNode {
  const stored = useQuery(jsonAt<StoredObject>("object", { parameters: { id, view, run } }));
  const edits = useEdits().data ?? [];
  // It may well be an edit that has removed the object, or a run that has lost it.
  if (stored.isError) {
    return (
      <div className="object-page stack" tabIndex={-1}>
        <Failure error={stored.error} />
        <EditList edits={edits.filter(({ ids }) => ids?.includes(id))} />
        <History id={id} view={view} />
      </div>
    );
  }
  return (
    <div className="object-page stack" tabIndex={-1}>
      <Loaded query={stored}>{(data) => <Explained stored={data} outline={outline} />}</Loaded>
    </div>
  );
}

function Explained({ stored, outline }: { stored: StoredObject; outline: Outline }): ReactNode {
  const { id, view, views, run, members, object } = stored;
  const reasons = useQuery(listAt<Reason>("why", { parameters: { id, view, run } }));
  const [ids, isLast] = [[id, ...members], run >= (outline.last_run ?? 0)];
  const edits = (useEdits().data ?? []).filter(
    (it) => it.view === view && it.ids?.some((own) => ids.includes(own)),
  );
  const subject: Subject = { id, view, ids, edits, canEdit: useCanEdit() && isLast };
  const isNested = !isSameLabel(object["@label"] ?? view, view);
  const known = outline.views.find(({ name }) => name === view)?.labels ?? [];
  return (
    <>
      <div className="object-head">
        <h2>
          <bdi>{titleOf(object) ?? keyOf(id)}</bdi>
        </h2>
        <div className="row">
          <span className="badge accent">
            {isNested ? `${object["@label"] ?? ""}, nested in ${view}` : view}
          </span>
          <code className="muted">{id}</code>
          {views
            .filter((other) => other !== view)
            .map((other) => (
              <a key={other} href={href("object", { id, view: other })}>
                also in {other}
              </a>
            ))}
          {!isLast && (
            <>
              <span className="badge warning">as it was in run {run}</span>
              <a href={href("object", { id, view })}>See the latest</a>
            </>
          )}
        </div>
        {!isNested && <Categories subject={subject} />}
      </div>
      <Loaded query={reasons}>
        {({ records }) => (
          <>
            <Values
              subject={subject}
              object={object}
              known={known}
              candidates={records.filter((it) => it["@label"] === "candidate")}
            />
            <Merge
              subject={subject}
              members={members}
              pairs={records.filter((it) => it["@label"] === "pair")}
            />
          </>
        )}
      </Loaded>
      <EditList edits={edits} />
      {!isNested && <History id={id} view={view} />}
    </>
  );
}
