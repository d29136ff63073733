import { Plus, Trash2, X } from "lucide-react";
import type { ReactNode } from "react";
import { isSameLabel } from "../../api/oem";
import { notify } from "../../app/notices";
import { count } from "../../parts/format";
import type { TriedWrapper } from "./api";
import { Entry } from "./Entry";
import { type Field, hasLabel, type Lesson, type Spot, withChanged } from "./lesson";
import { colourOf } from "./marks";

interface Props {
  lesson: Lesson;
  tried: TriedWrapper | undefined;
  /** The field that the next choice is an example of. */
  awaiting: Field | undefined;
  onAwait: (field: Field | undefined) => void;
  onChange: (lesson: Lesson) => void;
}

export function Fields(props: Props): ReactNode {
  const { lesson, onChange } = props;
  const keep = (spot: Spot): void =>
    onChange({ ...lesson, unwanted: lesson.unwanted.filter((it) => it !== spot) });
  return (
    <ul className="studio-fields">
      {lesson.fields.map((field) => (
        <TaughtField key={field.id} field={field} {...props} />
      ))}
      {lesson.unwanted.length > 0 && (
        <li>
          <h3>Left out</h3>
          {lesson.unwanted.map((spot) => (
            <div key={spot.element} className="row">
              <bdi className="grow clip">{spot.shown}</bdi>
              <Action title={`Keep the record of ${spot.shown}`} onClick={() => keep(spot)}>
                <X />
              </Action>
            </div>
          ))}
        </li>
      )}
    </ul>
  );
}

/** The fields of a wrapper that was not learnt from examples. */
export function Legend({ tried }: { tried: TriedWrapper }): ReactNode {
  return (
    <ul className="studio-fields">
      {tried.fields.map(({ label, elements }, place) => (
        <li key={label}>
          <div className="row">
            <span className="studio-swatch" style={{ background: colourOf(place) }} />
            <bdi className="grow clip">{label}</bdi>
            <span className="badge">{count(elements.length, "match", "matches")}</span>
          </div>
        </li>
      ))}
    </ul>
  );
}

function TaughtField(props: Props & { field: Field }): ReactNode {
  const { field, lesson, tried, awaiting, onAwait, onChange } = props;
  const { id, label, examples } = field;
  const matches = tried?.fields.find((it) => isSameLabel(it.label, label))?.elements.length;
  const change = (part: Partial<Field>): void =>
    onChange(withChanged(lesson, { ...field, ...part }));
  const rename = (label: string): void => {
    const others = lesson.fields.filter((it) => it !== field);
    if (hasLabel(others, label)) notify(`There is a field \`${label}\` already`, "error");
    else if (label) change({ label });
  };
  const narrow = (place: number, spot: Spot, text: string): void => {
    const part = text && text !== spot.shown ? text : undefined;
    change({ examples: examples.with(place, { ...spot, part }) });
  };

  return (
    <li ref={reveal}>
      <div className="row">
        <span className="studio-swatch" style={{ background: colourOf(id) }} />
        <Entry className="grow" aria-label={`Label of ${label}`} value={label} onCommit={rename} />
        {matches !== undefined && (
          <span className="badge">{count(matches, "match", "matches")}</span>
        )}
        <Action title={`Remove ${label}`} onClick={() => change({ examples: [] })}>
          <Trash2 />
        </Action>
      </div>
      {examples.map((spot, place) => (
        <div key={`${spot.element} ${spot.attribute ?? ""}`} className="row example">
          <Entry
            className="grow"
            aria-label={`Example ${place + 1} of ${label}`}
            title="Shorten it to take only that part"
            value={spot.part ?? spot.shown}
            onCommit={(text) => narrow(place, spot, text)}
          />
          {examples.length > 1 && (
            <Action
              title={`Remove example ${place + 1} of ${label}`}
              onClick={() => change({ examples: examples.toSpliced(place, 1) })}
            >
              <X />
            </Action>
          )}
        </div>
      ))}
      <button
        className="quiet small another"
        aria-label={`Another example of ${label}`}
        aria-pressed={awaiting === field}
        onClick={() => onAwait(awaiting === field ? undefined : field)}
      >
        <Plus /> {awaiting === field ? "Choose it on the page" : "Another example"}
      </button>
    </li>
  );
}

/** A new field comes last. Only its own panel scrolls, so the page stays under the pointer. */
function reveal(item: HTMLElement | null): void {
  item?.closest(".scrolls")?.scrollTo({ top: item.offsetTop });
}

function Action(props: { title: string; onClick: () => void; children: ReactNode }): ReactNode {
  return <button className="quiet small icon" aria-label={props.title} {...props} />;
}
