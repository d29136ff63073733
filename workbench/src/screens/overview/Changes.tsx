import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { listAt } from "../../api/queries";
import type { Change, Run } from "../../api/types";
import { ChangeBadge, Difference } from "../../parts/Difference";
import { count } from "../../parts/format";
import { Empty, Loaded } from "../../parts/Loaded";
import { ObjectLink } from "../../parts/Shown";

const MOST_SHOWN = 200;

export function Changes({ run, before }: { run: Run; before: Run | undefined }): ReactNode {
  const from = before?.run ?? run.run - 1;
  const changes = useQuery(
    listAt<Change>("diff", { parameters: { from, to: run.run, limit: MOST_SHOWN } }),
  );
  return (
    <section className="panel" aria-labelledby="changes-title">
      <div className="panel-head">
        <h2 id="changes-title">What changed in run {run.run}</h2>
      </div>
      <Loaded query={changes}>
        {({ records, summary }) => (
          <>
            {records.length === 0 && <Empty title="No object changed" />}
            <ul className="scrolls changes">
              {records.map((change, place) => (
                <li key={place}>
                  <ChangeBadge change={change} />
                  <div className="grow">
                    <span className="muted">{change.view} </span>
                    {change.id !== undefined && (
                      <ObjectLink
                        id={change.id}
                        view={change.view}
                        run={change.change === "removed" ? String(from) : undefined}
                      />
                    )}
                    <Difference change={change} />
                  </div>
                </li>
              ))}
            </ul>
            {summary.total > records.length && (
              <p className="footnote">
                These are the first {records.length} of {count(summary.total, "change")}.{" "}
                <code>
                  medley diff {from} {run.run}
                </code>{" "}
                lists them all.
              </p>
            )}
          </>
        )}
      </Loaded>
    </section>
  );
}
