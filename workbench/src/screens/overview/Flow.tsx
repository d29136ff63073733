import { Box as Cube, Database, FileText, Globe, Repeat } from "lucide-react";
import { type ReactNode, useMemo, useState } from "react";
import type { Outline, Run } from "../../api/types";
import { href } from "../../app/route";
import { Editor } from "../../editor/Editor";
import { highlighting } from "../../editor/language";
import { allOf } from "../../editor/lorel";
import { count } from "../../parts/format";
import { Empty } from "../../parts/Loaded";
import { healthOf } from "./health";
import { type Box, layOut } from "./layout";

const SOURCE_ICONS = { file: FileText, web: Globe, database: Database };

interface Props {
  outline: Outline;
  run: Run | undefined;
}

export function Flow({ outline, run }: Props): ReactNode {
  const { boxes, lines, width, height } = useMemo(() => layOut(outline), [outline]);
  const [chosen, setChosen] = useState<string>();
  const box = boxes.find(({ key }) => key === chosen);
  return (
    <section className="panel" aria-labelledby="flow-title">
      <div className="panel-head">
        <h2 id="flow-title">From sources to views</h2>
        <span className="muted small">choose any part to see more</span>
      </div>
      {boxes.length === 0 ? (
        <Empty title="The project has no source yet" />
      ) : (
        <div className="flow-frame">
          {/* The tangent is the ratio of two lengths, for which CSS has no plainer way. */}
          <div
            className="flow"
            style={{ width, height, zoom: `clamp(0.72, tan(atan2(100cqw, ${width}px)), 1)` }}
          >
            <svg width={width} height={height} aria-hidden>
              {lines.map(({ from, to, path }) => (
                <path
                  key={`${from} ${to}`}
                  d={path}
                  className={from === chosen || to === chosen ? "lit" : undefined}
                />
              ))}
            </svg>
            {boxes.map((it) => (
              <button
                key={it.key}
                className={`flow-box ${it.kind} ${it.key.startsWith("view _") ? "private" : ""}`}
                style={it.frame}
                aria-pressed={it.key === chosen}
                onClick={() => setChosen(it.key === chosen ? undefined : it.key)}
              >
                <Face box={it} outline={outline} run={run} />
              </button>
            ))}
          </div>
        </div>
      )}
      {box && <Detail box={box} outline={outline} run={run} />}
    </section>
  );
}

function Face({ box: { kind, place }, outline, run }: Props & { box: Box }): ReactNode {
  const [source, rule, view] = [outline.sources[place], outline.rules[place], outline.views[place]];
  if (kind === "source" && source) {
    const [Icon, { counts, trouble }] = [SOURCE_ICONS[source.kind], healthOf(source.name, run)];
    return (
      <>
        <Icon />
        <b className="clip">{source.name}</b>
        {trouble && <span className="badge warning">{trouble}</span>}
        <span className="counts clip">{counts}</span>
      </>
    );
  }
  if (kind === "view" && view) {
    const built = run?.view?.find(({ name }) => name === view.name);
    return (
      <>
        <Cube />
        <b className="clip">{view.name}</b>
        {view.matched && <span className="badge">matched</span>}
        <span className="counts clip">
          {built ? count(built.objects, "object") : "not built"}
          {built?.conflicts_resolved ? ` · ${count(built.conflicts_resolved, "conflict")}` : ""}
        </span>
      </>
    );
  }
  return (
    <>
      <code className="clip">{rule?.at}</code>
      {rule?.views.includes(rule.view) && (
        <Repeat role="img" aria-label="recursive" aria-hidden={false} />
      )}
    </>
  );
}

function Detail({ box: { kind, place }, outline, run }: Props & { box: Box }): ReactNode {
  const [source, rule, view] = [outline.sources[place], outline.rules[place], outline.views[place]];
  const language =
    outline.languages.find(({ name }) => rule?.at.includes(`.${name}:`))?.name ?? "msl";
  const extensions = useMemo(() => highlighting(language, outline), [language, outline]);
  if (kind === "rule") {
    return (
      <div className="flow-detail">
        <Editor
          label={`The rule at ${rule?.at ?? ""}`}
          text={rule?.text ?? ""}
          extensions={extensions}
        />
      </div>
    );
  }
  const name = (kind === "source" ? source : view)?.name ?? "";
  const targets = outline.outputs
    .filter(({ views }) => views.includes(name))
    .map(({ target }) => target);
  return (
    <div className="flow-detail panel-body row">
      <span className="grow">
        <b>{name}</b>{" "}
        <span className="muted">
          {kind === "source"
            ? "is read from "
            : targets.length > 0
              ? "is written to "
              : "is in no output"}
        </span>
        <code>{kind === "source" ? source?.place : targets.join(", ")}</code>
      </span>
      {kind === "view" && run && <a href={href("object", { view: name })}>See its objects</a>}
      <a href={href("explore", { q: allOf({ kind, name }, outline) })}>Explore it</a>
    </div>
  );
}
