import type { ReactNode } from "react";
import type { Run } from "../../api/types";
import { duration, moment } from "../../parts/format";

interface Props {
  runs: Run[];
  chosen: Run;
  onChoose: (run: number) => void;
  /** That of the latest run which the server started. */
  log: string[];
}

export function RunList({ runs, chosen, onChoose, log }: Props): ReactNode {
  return (
    <section className="panel" aria-labelledby="runs-title">
      <div className="panel-head">
        <h2 id="runs-title">Last runs</h2>
      </div>
      <ul className="scrolls">
        {runs.map(({ run, at, added, removed, changed, milliseconds }) => (
          <li key={run}>
            <button className="run" aria-pressed={run === chosen.run} onClick={() => onChoose(run)}>
              <b>Run {run}</b>
              <span className="row">
                {added > 0 && <span className="badge good">{added.toLocaleString()} added</span>}
                {changed > 0 && (
                  <span className="badge warning">{changed.toLocaleString()} changed</span>
                )}
                {removed > 0 && (
                  <span className="badge bad">{removed.toLocaleString()} removed</span>
                )}
                {added + changed + removed === 0 && <span className="badge">no change</span>}
              </span>
              <span className="muted small">
                {moment(at)} · {duration(milliseconds)}
              </span>
            </button>
          </li>
        ))}
      </ul>
      {log.length > 0 && (
        <details className="footnote">
          <summary>What the latest run printed</summary>
          <pre tabIndex={0}>{log.join("\n")}</pre>
        </details>
      )}
    </section>
  );
}
