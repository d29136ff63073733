// The parts of the API's replies that the workbench reads. /openapi.json has all of them.

import type { OemObject, Value } from "./oem";

export type Language = "lorel" | "msl" | "unql" | "duo" | "corr";

export interface Question {
  q: string;
  lang: Language;
  param?: string[];
  run?: string;
  scope?: string;
}

export interface Remark {
  severity: "error" | "warning";
  message: string;
  hint?: string;
  file?: string;
  line?: number;
  column?: number;
  end_line?: number;
  end_column?: number;
}

export interface Summary {
  total: number;
  complete: boolean;
  sources: { name: string; complete: boolean; standing: string }[];
  warnings: Remark[];
  notes: string[];
}

export interface List<T> {
  records: T[];
  summary: Summary;
}

export interface ServerOutline {
  version: string;
  allow_edit: boolean;
  schedule: boolean;
}

export interface Outline {
  name: string;
  sources: SourceOutline[];
  rules: RuleOutline[];
  views: { name: string; public: boolean; matched: boolean; labels: string[] }[];
  outputs: { target: string; views: string[] }[];
  last_run: number | null;
  edits_pending: boolean;
  next_run: string | null;
  languages: { name: Language; keywords: string[] }[];
  functions: string[];
  warnings: Remark[];
}

export interface SourceOutline {
  name: string;
  kind: "file" | "web" | "database";
  place: string;
  listable: boolean;
  may_be_html: boolean;
}

export interface RuleOutline {
  at: string;
  text: string;
  view: string;
  sources: string[];
  views: string[];
}

export interface Tally {
  added: number;
  removed: number;
  changed: number;
}

export interface Run extends Tally {
  run: number;
  at: string;
  confirmed?: string;
  milliseconds: number;
  objects: number;
  rejected: number;
  source?: { name: string; used: number; unmatched: number; rejected: number; standing?: string }[];
  view?: (Tally & {
    name: string;
    objects: number;
    from_several_sources: number;
    conflicts_resolved: number;
  })[];
}

export interface RunState {
  running: boolean;
  log: string[];
  outcome:
    (Tally & { status: string; started: string; run: number | null; error: string | null }) | null;
}

export interface Change {
  change: string;
  view: string;
  id?: string;
  label?: string;
  old?: Value[];
  new?: Value[];
  object?: OemObject;
  run?: number;
  at?: string;
}

export interface StoredObject {
  id: string;
  view: string;
  views: string[];
  run: number;
  members: string[];
  object: OemObject;
}

export interface Candidate {
  "@label": "candidate";
  label: string;
  value: Value;
  kept: boolean;
  source?: string;
  at?: string;
  rule?: string;
  reason?: string;
  resolve?: string;
  note?: string;
  via?: Step;
}

export interface Step {
  view: string;
  id?: string;
  label?: string;
  ambiguous?: boolean;
  via?: Step;
}

export interface Pair {
  "@label": "pair";
  view: string;
  left?: string;
  right?: string;
  left_at?: string;
  right_at?: string;
  merged: boolean;
  reason?: string;
  certainty?: number;
  score?: number;
  threshold?: number;
  by?: string;
  rule?: string;
  labels?: {
    label: string;
    share?: number;
    shared?: Value | Value[];
    left?: Value | Value[];
    right?: Value | Value[];
  }[];
}

/** An edit of a whole object, as `why` gives it. */
export interface Ruling {
  "@label": "edit";
  edit: string;
  at: string;
  note?: string;
}

export type Reason = Candidate | Pair | Ruling;

export interface Conflict {
  view: string;
  label: string;
  first: string;
  second: string;
  differ: number;
  resolve?: string;
  examples?: { id?: string }[];
}

export interface Edit {
  line: number;
  text: string;
  verb: string;
  view: string;
  ids?: string[];
  label?: string;
  values?: Value[];
  note?: string;
  in_last_run: boolean;
}

export type EditVerb =
  | { verb: "set" | "add"; id: string; values: Record<string, string[]> }
  | { verb: "remove"; id: string; label?: string }
  | { verb: "same" | "different"; id: string; other: string };

export interface Changed {
  lines: { line: number; text: string }[];
  warnings: Remark[];
}

export interface Category {
  name: string;
  under?: string[];
  above?: string[];
  objects?: number;
  attributes?: OemObject;
}

export interface ShapePath {
  path: string;
  label: string;
  type: string;
  count: number;
  parents: number;
  present: number;
  repeated: number;
  samples?: string[];
  links?: { label: string; path: string }[];
}
