import "./overview.css";

import { type ReactNode, useState } from "react";
import { useCanEdit, useRuns, useServer } from "../../api/queries";
import type { Outline, Run } from "../../api/types";
import { useRunState } from "../../app/runs";
import type { ScreenProps } from "../../app/screens";
import { count, moment } from "../../parts/format";
import { Empty, Loaded } from "../../parts/Loaded";
import { Remarks } from "../../parts/Remarks";
import { Changes } from "./Changes";
import { Flow } from "./Flow";
import { healthOf } from "./health";
import { RunList } from "./RunList";

export function Overview({ outline }: ScreenProps): ReactNode {
  const [runs, canEdit, state] = [useRuns(), useCanEdit(), useRunState()];
  const [chosen, setChosen] = useState<number>();
  return (
    <Loaded query={runs}>
      {(all) => {
        const [last] = all;
        const run = all.find((it) => it.run === chosen) ?? last;
        return (
          <div className="overview stack">
            {last && <Figures outline={outline} run={last} />}
            {state?.outcome?.error && (
              <Remarks
                remarks={[
                  {
                    severity: "error",
                    message: `The latest run failed, and changed nothing: ${state.outcome.error}`,
                  },
                ]}
              />
            )}
            <Remarks remarks={outline.warnings} />
            <Flow outline={outline} run={last} />
            {run ? (
              <div className="past">
                <RunList runs={all} chosen={run} onChoose={setChosen} log={state?.log ?? []} />
                <Changes run={run} before={all.find((it) => it.run < run.run)} />
              </div>
            ) : (
              <div className="panel">
                <Empty title="No run is stored yet">
                  {canEdit ? "Run now" : <code>medley run</code>} builds the views, and keeps where
                  each value came from.
                </Empty>
              </div>
            )}
          </div>
        );
      }}
    </Loaded>
  );
}

function Figures({ outline, run }: { outline: Outline; run: Run }): ReactNode {
  const isScheduled = useServer().data?.schedule;
  const views = run.view?.filter(({ name }) => !name.startsWith("_")) ?? [];
  const sum = (key: "from_several_sources" | "conflicts_resolved"): number =>
    views.reduce((total, view) => total + view[key], 0);
  const troubled = outline.sources.filter(({ name }) => healthOf(name, run).isTroubled);
  const figures = [
    [
      "Objects",
      run.objects.toLocaleString(),
      `${sum("from_several_sources").toLocaleString()} from several sources`,
    ],
    [
      "Conflicts resolved",
      sum("conflicts_resolved").toLocaleString(),
      `in ${count(views.length, "view")}`,
    ],
    [
      "Healthy sources",
      `${outline.sources.length - troubled.length} of ${outline.sources.length}`,
      troubled.length > 0
        ? `look at ${troubled.map(({ name }) => name).join(", ")}`
        : "no record was rejected",
    ],
    [
      "Last run",
      moment(run.confirmed ?? run.at),
      isScheduled && outline.next_run
        ? `the next is at ${moment(outline.next_run)}`
        : `run ${run.run}${run.confirmed ? ", found still current" : ""}`,
    ],
  ];
  return (
    <dl className="figures">
      {figures.map(([name, figure, remark]) => (
        <div key={name} className="panel">
          <dt className="muted small">{name}</dt>
          <dd className="large">{figure}</dd>
          <dd className="muted small">{remark}</dd>
        </div>
      ))}
    </dl>
  );
}
