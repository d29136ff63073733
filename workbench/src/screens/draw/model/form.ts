// DUO's JSON form, as docs/duo.md describes it.

export type Direction = "forward" | "backward" | "both";
export const OPERATIONS = ["union", "intersect", "except", "complement"] as const;
export type Operation = (typeof OPERATIONS)[number];

interface Filter {
  exclude?: boolean;
  has?: Record<string, string>;
  where?: string;
}

export interface FormNode extends Filter {
  id: string;
  types?: string[];
  is?: string;
}

export interface FormEdge extends Filter {
  from: string;
  to: string;
  id?: string;
  labels?: string[];
  direction?: Direction;
  repeat?: string;
  path?: string;
  best?: "shortest" | "longest";
  by?: string;
  branches?: Pattern[];
}

export interface Comparison {
  left: string | Definition;
  relation: "equals" | "includes";
  right: string | Definition;
}

export interface Pattern {
  nodes?: FormNode[];
  edges?: FormEdge[];
  not?: Pattern[];
  compare?: Comparison[];
  where?: string;
}

export interface Column {
  value: string;
  as?: string;
}

export interface SortKey {
  value: string;
  descending?: boolean;
}

export interface Definition extends Pattern {
  return?: Column[];
  order?: SortKey[];
  limit?: number;
  union?: string[];
  intersect?: string[];
  except?: string[];
  complement?: string;
}

export interface Form extends Definition {
  use?: string[];
  graphs?: (Definition & { name: string })[];
}
