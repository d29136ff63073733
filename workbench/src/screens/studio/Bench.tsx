import { type ReactNode, useEffect, useId, useState } from "react";
import { notify } from "../../app/notices";
import { href } from "../../app/route";
import { Prose, Remarks } from "../../parts/Remarks";
import { Segments } from "../../parts/Segments";
import { type InertPage, type PageOf, useWrapper } from "./api";
import { Block } from "./Block";
import { Fields, Legend } from "./Fields";
import { Finder } from "./Finder";
import { Frame } from "./Frame";
import { suggestLabel } from "./labels";
import { type Field, type Lesson, NO_LESSON, withExample, withField, withUnwanted } from "./lesson";
import { mark } from "./marks";
import { Records } from "./Records";
import type { Aim, Target } from "./spots";
import { useLesson } from "./useLesson";

const AIMS = [
  ["text", "Text"],
  ["address", "Address"],
  ["unwanted", "Not this record"],
] as const;

const ORIGINS: Partial<Record<string, string>> = {
  source: "Until then, this is the source's present wrapper.",
  proposal: "Until then, this is a proposal.",
};

/** One version of one page, and the wrapper that is tried on it. */
export function Bench({ asked, inert }: { asked: PageOf; inert: InertPage }): ReactNode {
  const { lesson, setLesson, taughtOn, isOutdated } = useLesson(asked, inert);
  const [aim, setAim] = useState<Aim>("text");
  const [awaitedId, setAwaitedId] = useState<number>();
  const [page, setPage] = useState<Document>();
  const finder = useId();
  const query = useWrapper(asked, inert.version, lesson, taughtOn);
  const tried = query.data;
  const isTaught = lesson.fields.length > 0;
  const awaiting = lesson.fields.find(({ id }) => id === awaitedId);

  useEffect(() => {
    if (page && !query.isPlaceholderData) mark(page, tried, lesson.fields);
  }, [page, tried, lesson, query.isPlaceholderData]);

  const change = (changed: Lesson): void => {
    setLesson(changed);
    setAwaitedId(undefined);
    if (changed.fields.length === 0) setAim("text");
  };
  const choose = (target: Target): void => {
    if (taughtOn) notify("Examples come from one page. Go back to it, or start again", "error");
    else if (aim === "unwanted") change(withUnwanted(lesson, target.spot));
    else if (awaiting) change(withExample(lesson, awaiting, target.spot));
    else change(withField(lesson, suggestLabel(target), target.spot));
  };
  const awaitExample = (field: Field | undefined): void => {
    setAwaitedId(field?.id);
    if (!field) return;
    setAim(field.examples[0]?.attribute ? "address" : "text");
    document.getElementById(finder)?.focus();
  };

  return (
    <div className="bench">
      <section className="panel" aria-label="Page">
        <div className="panel-head">
          <Segments
            label="What to choose"
            options={isTaught ? AIMS : AIMS.slice(0, -1)}
            value={aim}
            onChange={setAim}
          />
          <Finder id={finder} page={page} aim={aim} onChoose={choose} />
        </div>
        <Frame html={inert.html} page={page} aim={aim} onLoad={setPage} onChoose={choose} />
      </section>
      <section className="panel" aria-label="Fields">
        <div className="panel-head">
          <h2 className="grow">Fields</h2>
          {isTaught && (
            <button className="quiet small" onClick={() => change(NO_LESSON)}>
              Start again
            </button>
          )}
        </div>
        <div className="scrolls" tabIndex={0}>
          {taughtOn && (
            <p className="learner-note muted small">
              The wrapper is tried on this page. Its examples are from{" "}
              <a
                href={href("studio", {
                  source: asked.source,
                  document: String(taughtOn.document),
                  values: taughtOn.param.join(", "),
                })}
              >
                {taughtOn.name}
              </a>
              .
            </p>
          )}
          {isOutdated && (
            <p role="status" className="learner-note small">
              The page has changed since its values were chosen. Choose them anew.
            </p>
          )}
          {isTaught ? (
            <Fields {...{ lesson, tried, awaiting }} onAwait={awaitExample} onChange={change} />
          ) : (
            <>
              <p className="panel-body muted">
                Click the values of one record on the page. {tried && ORIGINS[tried.origin]}
              </p>
              {tried && <Legend tried={tried} />}
            </>
          )}
          {tried?.notes.map((note) => (
            <p key={note} className="learner-note muted small">
              <Prose text={`Note: ${note}`} />
            </p>
          ))}
          <Remarks remarks={tried?.warnings ?? []} />
        </div>
      </section>
      <Records query={query} />
      <Block source={asked.source} text={tried?.block} isStale={query.isPlaceholderData} />
    </div>
  );
}
