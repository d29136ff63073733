import { useQuery, type UseQueryResult } from "@tanstack/react-query";
import { type ReactNode, useState } from "react";
import { cache, jsonAt } from "../api/queries";
import type { Question } from "../api/types";
import { notifyFailure } from "../app/notices";
import { count, duration } from "../parts/format";
import { Empty, Loaded, Waiting } from "../parts/Loaded";
import { Failure, Remarks } from "../parts/Remarks";
import { Segments } from "../parts/Segments";
import { type Answers, download } from "./answers";
import { ObjectTree } from "./ObjectTree";
import { ResultGraph } from "./ResultGraph";
import { Table } from "./Table";

const FORMS = [
  ["table", "Table"],
  ["tree", "Tree"],
  ["graph", "Graph"],
  ["plan", "Plan"],
] as const;
const DOWNLOADS = ["csv", "xlsx", "jsonl", "json", "parquet"];

type Form = (typeof FORMS)[number][0];

interface Props {
  question: Question | undefined;
  answers: UseQueryResult<Answers>;
  /** What stands there until something is asked. */
  children: ReactNode;
}

export function Results({ question, answers, children }: Props): ReactNode {
  const [form, setForm] = useState<Form>("table");
  const data = answers.isSuccess && !answers.isFetching ? answers.data : undefined;
  const body = (): ReactNode => {
    if (!question) return children;
    if (form === "plan") return <Plan key={JSON.stringify(question)} question={question} />;
    if (answers.isFetching) return <Waiting />;
    if (answers.isError) return <Failure error={answers.error} />;
    return data ? (
      <Body key={answers.dataUpdatedAt} form={form} answers={data} />
    ) : (
      <Empty title="Stopped" />
    );
  };
  return (
    <section className="panel results" aria-label="Results">
      <div className="panel-head">
        <Segments label="Show the results as" options={FORMS} value={form} onChange={setForm} />
        <div className="row grow" role="status">
          {data && <Standing answers={data} />}
        </div>
        {answers.isFetching && (
          <button onClick={() => void cache.cancelQueries({ queryKey: ["query"] })}>Stop</button>
        )}
        {question && data && (
          <select
            aria-label="Download"
            value=""
            onChange={(event) => void download(question, event.target.value).catch(notifyFailure)}
          >
            <option value="">Download…</option>
            {DOWNLOADS.map((format) => (
              <option key={format}>{format}</option>
            ))}
          </select>
        )}
      </div>
      {body()}
    </section>
  );
}

function Standing({
  answers: { records, summary, milliseconds },
}: {
  answers: Answers;
}): ReactNode {
  const isCut = records.length < summary.total;
  return (
    <>
      <span className="muted standing">
        {isCut && `the first ${records.length.toLocaleString()} of `}
        {count(summary.total, "answer")} in {duration(milliseconds)}
      </span>
      {summary.complete && summary.sources.length > 0 && (
        <span className="badge good" title={summary.sources.map(({ name }) => name).join(", ")}>
          {count(summary.sources.length, "source")} complete
        </span>
      )}
      {summary.sources
        .filter(({ complete }) => !complete)
        .map(({ name, standing }) => (
          <span key={name} className="badge warning">
            {name} is {standing}
          </span>
        ))}
    </>
  );
}

function Body({
  form,
  answers: { records, summary },
}: {
  form: Form;
  answers: Answers;
}): ReactNode {
  const shown = (): ReactNode => {
    if (records.length === 0) return <Empty title="No answers">Nothing fits this query.</Empty>;
    if (form === "graph") return <ResultGraph records={records} />;
    return form === "tree" ? (
      <ObjectTree records={records} />
    ) : (
      <Table records={records} label="Answers" />
    );
  };
  return (
    <>
      <Remarks remarks={summary.warnings} />
      {shown()}
    </>
  );
}

function Plan({ question }: { question: Question }): ReactNode {
  const [analyze, setAnalyze] = useState(false);
  const plan = useQuery({
    ...jsonAt<{ plan: string }>("explain", { body: { ...question, analyze } }),
    gcTime: 0,
  });
  return (
    <>
      <Loaded query={plan}>
        {(data) => (
          <pre className="scrolls panel-body" role="region" aria-label="The plan" tabIndex={0}>
            {data.plan}
          </pre>
        )}
      </Loaded>
      <label className="footnote row">
        <input
          type="checkbox"
          checked={analyze}
          onChange={(event) => setAnalyze(event.target.checked)}
        />
        Evaluate it, and add the counts and times
      </label>
    </>
  );
}
