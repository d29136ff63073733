// A question as it is typed, as the address holds it, and as the server takes it.

import type { Language, Outline, Question } from "../../api/types";
import type { Parameters } from "../../app/route";
import { quoted } from "../../editor/lorel";

export const LANGUAGES: [Language, string][] = [
  ["lorel", "Lorel"],
  ["msl", "MSL"],
  ["duo", "DUO"],
  ["unql", "UnQL"],
  ["corr", "corr"],
];

export interface Draft {
  q: string;
  lang: Language;
  /** Empty for the live sources. */
  run: string;
  scope: string;
  /** By the names of the parameters, with their `$`. */
  values: Parameters;
}

export function parameterNames(query: string): string[] {
  const code = query.replace(/"(\\.|[^"\\])*"|'[^']*'|`[^`]*`|\/\/.*|-- .*/g, "");
  return [...new Set(code.match(/\$[\p{L}_][\p{L}\p{N}_]*/gu))];
}

export function draftAt({ q = "", lang, run = "", scope = "", ...values }: Parameters): Draft {
  return { q, lang: LANGUAGES.find(([name]) => name === lang)?.[0] ?? "lorel", run, scope, values };
}

export function addressOf({ q, lang, run, scope, values }: Draft): Parameters {
  const used = parameterNames(q).map((name) => [name, values[name]] as const);
  return { q, lang: lang === "lorel" ? "" : lang, run, scope, ...Object.fromEntries(used) };
}

export function questionOf({ q, lang, run, scope, values }: Draft): Question {
  const param = parameterNames(q).map((name) => `${name}=${values[name] ?? ""}`);
  return { q, lang, param, run: run || undefined, scope: scope || undefined };
}

export function exampleOf(language: Language, { views }: Outline): string {
  const first = views.find((it) => it.public);
  const [view, label] = [quoted(first?.name ?? "paper"), quoted(first?.labels[0] ?? "title")];
  return {
    lorel: `select X.${label} from ${view} X`,
    msl: `<answer {<${label} V>}> :- <${view} {<${label} V>}>.`,
    duo: `(x:${view}) return x.${label}`,
    unql: `select {${label} => v} where _ => ${label} => \\v <- ${view}`,
    corr: view,
  }[language];
}

const KEPT = "medley-explore";

/** What is typed outlasts a reload, and a visit to another screen. `address` is that of the query last asked. */
export function keep(draft: Draft, address: string): void {
  sessionStorage.setItem(KEPT, JSON.stringify([draft, address]));
}

/** An address with another query goes before what was typed. */
export function kept(address: string | undefined): Draft | undefined {
  const [draft, own] = JSON.parse(sessionStorage.getItem(KEPT) ?? "[]") as [Draft?, string?];
  return address === undefined || address === own ? draft : undefined;
}
