// Values and ids from the sources. Isolating them keeps their direction from spreading.

import { Fragment, type ReactNode } from "react";
import { idOf, keyOf, textOf, type Value } from "../api/oem";
import { href } from "../app/route";

/** More would not fit on a line. */
const MOST_IN_LINE = 30;

export function ObjectLink({
  id,
  view,
  run,
}: {
  id: string;
  view?: string;
  run?: string;
}): ReactNode {
  return (
    <a href={href("object", { id, view, run })} title={id}>
      <bdi>{keyOf(id)}</bdi>
    </a>
  );
}

export function ShownValue({ value }: { value: Value }): ReactNode {
  const id = idOf(value);
  if (id !== undefined) return <ObjectLink id={id} />;
  const isText = typeof value === "string" || typeof value === "object";
  return <bdi className={isText ? undefined : "value-number"}>{textOf(value)}</bdi>;
}

export function ShownValues({ values }: { values: Value[] }): ReactNode {
  const more = values.length - MOST_IN_LINE;
  return (
    <>
      {values.slice(0, MOST_IN_LINE).map((value, place) => (
        <Fragment key={place}>
          {place > 0 && <span className="muted"> · </span>}
          <ShownValue value={value} />
        </Fragment>
      ))}
      {more > 0 && <span className="muted"> and {more.toLocaleString()} more</span>}
    </>
  );
}
