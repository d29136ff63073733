import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { listAt } from "../../api/queries";
import type { Change } from "../../api/types";
import { href } from "../../app/route";
import { ChangeBadge, Difference } from "../../parts/Difference";
import { moment } from "../../parts/format";
import { Some } from "../../parts/Some";

export function History({ id, view }: { id: string; view?: string }): ReactNode {
  const all = useQuery(listAt<Change>("history", { parameters: { id } })).data?.records ?? [];
  const changes = all.filter((it) => view === undefined || it.view === view);
  if (changes.length === 0) return null;
  const runs = [...Map.groupBy(changes, ({ run }) => run ?? 0)].reverse();
  return (
    <section className="panel" aria-labelledby="history-title">
      <div className="panel-head">
        <h3 id="history-title">History</h3>
      </div>
      <ul className="ruled">
        <Some items={runs} first={20} as="li">
          {([run, own]) => (
            <li key={run} className="history-entry">
              <div>
                <a href={href("object", { id, view, run: String(run) })}>Run {run}</a>
                <div className="muted small">{moment(own[0]?.at ?? "")}</div>
              </div>
              <div className="givers">
                {own.map((change, place) => (
                  <div key={place} className="row">
                    <ChangeBadge change={change} />
                    <Difference change={change} />
                  </div>
                ))}
              </div>
            </li>
          )}
        </Some>
      </ul>
    </section>
  );
}
