import type { ReactNode } from "react";
import { useCategories, useRuns } from "../../api/queries";
import { count, moment } from "../../parts/format";
import { Segments } from "../../parts/Segments";
import { type Draft, LANGUAGES } from "./draft";

interface Props {
  draft: Draft;
  onChange: (draft: Draft) => void;
  /** For a change after which the query still means something. */
  onAsk: (draft: Draft) => void;
}

export function Toolbar({ draft, onChange, onAsk }: Props): ReactNode {
  const [runs, categories] = [useRuns().data ?? [], useCategories().data ?? []];
  const isListed = draft.run === "" || runs.some(({ run }) => String(run) === draft.run);
  return (
    <div className="panel-head">
      <Segments
        label="Language"
        options={LANGUAGES}
        value={draft.lang}
        onChange={(lang) => onChange({ ...draft, lang })}
      />
      <label className="inline-field">
        Data
        <select value={draft.run} onChange={({ target }) => onAsk({ ...draft, run: target.value })}>
          <option value="">Live sources</option>
          {!isListed && <option value={draft.run}>Run {draft.run}</option>}
          {runs.map(({ run, at }) => (
            <option key={run} value={run}>
              Run {run}, {moment(at)}
            </option>
          ))}
        </select>
      </label>
      <label className="inline-field grow">
        Scope
        <select
          value={draft.scope}
          onChange={({ target }) => onAsk({ ...draft, scope: target.value })}
        >
          <option value="">Everything</option>
          {categories.length === 0 && <option disabled>No category yet</option>}
          {categories.map(({ name, under, objects = 0 }) => (
            <option key={name} value={name}>
              {under?.length ? `${under.join(", ")} › ` : ""}
              {name} ({count(objects, "object")})
            </option>
          ))}
        </select>
      </label>
      <button className="primary" aria-keyshortcuts="Control+Enter">
        Ask <kbd aria-hidden>Ctrl ↵</kbd>
      </button>
    </div>
  );
}
