// The candidates for one label, arranged so that rivals can be compared.

import { spellingOf, type Value } from "../api/oem";
import type { Candidate } from "../api/types";

/** Values that one or more records give together. */
export interface Offer {
  values: Value[];
  isKept: boolean;
  /** One candidate from each of those records. */
  givers: Candidate[];
}

/** What each record says, with the records that say the same as one. Those that were kept come first. */
export function offersByRecord(candidates: Candidate[]): Offer[] {
  const records = Map.groupBy(candidates, ({ source, at, rule }) =>
    JSON.stringify([source, at, rule]),
  );
  const offers = [...records.values()].map((own) => ({
    values: own.map(({ value }) => value),
    isKept: own.every(({ kept }) => kept),
    // A value that lost is the one that says why.
    givers: [own.find(({ kept }) => !kept) ?? own[0]].filter((it) => it !== undefined),
  }));
  return joined(offers).sort((a, b) => Number(b.isKept) - Number(a.isKept));
}

/** Each value, with all the records that give it. */
export function offersByValue(candidates: Candidate[]): Offer[] {
  return joined(candidates.map((it) => ({ values: [it.value], isKept: it.kept, givers: [it] })));
}

function joined(offers: Offer[]): Offer[] {
  const equal = Map.groupBy(offers, ({ values }) =>
    JSON.stringify(values.map((it) => spellingOf(it) ?? it)),
  );
  return [...equal.values()].map((all) => ({
    values: all[0]?.values ?? [],
    isKept: all.some(({ isKept }) => isKept),
    givers: all.flatMap(({ givers }) => givers),
  }));
}

/** As an edit gives them, if it can. */
export function spellingsOf(values: Value[]): string[] | undefined {
  const spellings = values.map(spellingOf).filter((it) => it !== undefined);
  return spellings.length === values.length ? spellings : undefined;
}
