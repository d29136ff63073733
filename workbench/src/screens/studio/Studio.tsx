import "./studio.css";

import { RotateCw } from "lucide-react";
import type { ReactNode } from "react";
import type { SourceOutline } from "../../api/types";
import { go, type Parameters } from "../../app/route";
import type { ScreenProps } from "../../app/screens";
import { Empty, Loaded } from "../../parts/Loaded";
import { Failure } from "../../parts/Remarks";
import { type PageOf, usePage } from "./api";
import { Bench } from "./Bench";
import { Entry } from "./Entry";

const FIRST_BLOCK = '[sources.jobs]\npath = "jobs.html"  # or url = "https://…"';

export function Studio({ outline, parameters }: ScreenProps): ReactNode {
  const sources = outline.sources.filter((source) => source.may_be_html);
  // A web source is asked only once it is chosen.
  const likely = sources.find(({ kind, place }) => kind === "file" && /\.x?html?\b/i.test(place));
  const source = parameters.source ?? likely?.name;
  if (source !== undefined) {
    return <OpenSource sources={sources} parameters={{ ...parameters, source }} />;
  }
  return (
    <>
      <SourcePicker sources={sources} value="" />
      <div className="panel studio-start">
        <Empty title="Choose a source that is an HTML page">
          To start on a new page, add it to <code>medley.toml</code>. It needs only its place:
        </Empty>
        <pre>{FIRST_BLOCK}</pre>
      </div>
    </>
  );
}

interface Props {
  sources: SourceOutline[];
  parameters: Parameters & { source: string };
}

function OpenSource({ sources, parameters }: Props): ReactNode {
  const { source, document = "1", values = "" } = parameters;
  // A comma within a value stays there.
  const param = values.split(/,\s*(?=[^,=]+=)/).filter(Boolean);
  const asked: PageOf = { source, document: Number(document), param };
  const page = usePage(asked);
  const documents = page.data?.documents;
  const isWeb = sources.some(({ name, kind }) => name === source && kind === "web");
  return (
    <>
      <div className="row studio-bar">
        <SourcePicker sources={sources} value={source} />
        {(document !== "1" || (documents ?? 1) > 1) && (
          <label className="inline-field">
            Document
            <Entry
              type="number"
              min={1}
              max={documents}
              value={document}
              onCommit={(document) => go("studio", { ...parameters, document })}
            />
            {documents && `of ${documents.toLocaleString()}`}
          </label>
        )}
        {isWeb && (
          <label className="inline-field">
            Values
            <Entry
              placeholder="label=value, …"
              value={values}
              onCommit={(values) => go("studio", { ...parameters, values })}
            />
          </label>
        )}
        <bdi className="studio-name muted">{page.data?.name}</bdi>
        <button aria-disabled={page.isFetching} onClick={() => void page.refetch()}>
          <RotateCw className={page.isRefetching ? "spin" : undefined} /> Reload
        </button>
      </div>
      {page.isRefetchError && <Failure error={page.error} />}
      <Loaded query={page}>
        {(inert) => <Bench key={`${source} ${inert.version}`} asked={asked} inert={inert} />}
      </Loaded>
    </>
  );
}

function SourcePicker({ sources, value }: { sources: SourceOutline[]; value: string }): ReactNode {
  return (
    <label className="inline-field">
      Source
      <select value={value} onChange={({ target }) => go("studio", { source: target.value })}>
        {!sources.some(({ name }) => name === value) && (
          <option value={value}>{value || "Choose…"}</option>
        )}
        {sources.map(({ name }) => (
          <option key={name} value={name}>
            {name}
          </option>
        ))}
      </select>
    </label>
  );
}
