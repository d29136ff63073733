// What the user has pointed at so far.

import { isSameLabel } from "../../api/oem";

/** A value on the page. */
export interface Spot {
  element: number;
  /** Without one, the value is the element's text. */
  attribute?: string;
  shown: string;
  /** What is wanted of it, if not all. */
  part?: string;
}

export interface Field {
  /** It outlasts a change of label, and decides the colour. */
  id: number;
  label: string;
  examples: Spot[];
}

export interface Lesson {
  fields: Field[];
  unwanted: Spot[];
}

export const NO_LESSON: Lesson = { fields: [], unwanted: [] };

export function hasLabel(fields: Field[], label: string): boolean {
  return fields.some((field) => isSameLabel(field.label, label));
}

export function isSameSpot(one: Spot, other: Spot): boolean {
  return one.element === other.element && one.attribute === other.attribute;
}

/** A second click adds nothing, unless the first was narrowed to a part. */
export function withField(lesson: Lesson, suggested: string, spot: Spot): Lesson {
  const { fields } = lesson;
  const isKnown = (it: Spot): boolean => isSameSpot(it, spot) && it.part === undefined;
  if (fields.some(({ examples }) => examples.some(isKnown))) return lesson;
  let [label, id] = [suggested, 0];
  for (let number = 2; hasLabel(fields, label); number++) label = `${suggested}_${number}`;
  while (fields.some((field) => field.id === id)) id++;
  return { ...lesson, fields: [...fields, { id, label, examples: [spot] }] };
}

export function withExample(lesson: Lesson, field: Field, spot: Spot): Lesson {
  return withChanged(lesson, { ...field, examples: including(field.examples, spot) });
}

export function withUnwanted(lesson: Lesson, spot: Spot): Lesson {
  return { ...lesson, unwanted: including(lesson.unwanted, spot) };
}

/** A field goes with its last example, and all else with the last field. */
export function withChanged(lesson: Lesson, changed: Field): Lesson {
  const fields = lesson.fields
    .map((field) => (field.id === changed.id ? changed : field))
    .filter(({ examples }) => examples.length > 0);
  return fields.length > 0 ? { ...lesson, fields } : NO_LESSON;
}

function including(spots: Spot[], spot: Spot): Spot[] {
  return spots.some((it) => isSameSpot(it, spot)) ? spots : [...spots, spot];
}
