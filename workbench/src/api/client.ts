// Requests to the server. Addresses are relative, so that a proxy can add a prefix.

import type { List, Remark, Summary } from "./types";

type Parameters = Record<string, string | number | boolean | undefined>;

export interface Request {
  method?: "DELETE";
  parameters?: Parameters;
  /** With one, the method is POST. */
  body?: object;
  signal?: AbortSignal;
}

export class Refusal extends Error {
  constructor(
    readonly status: number,
    readonly problems: Remark[],
  ) {
    super(problems[0]?.message);
  }
}

const TOKEN_KEY = "medley-token";

/** It lasts for as long as the tab does. */
export function keepToken(token: string): void {
  sessionStorage.setItem(TOKEN_KEY, token);
}

export function problemsOf(error: unknown): Remark[] {
  if (error instanceof Refusal) return error.problems;
  return [{ severity: "error", message: error instanceof Error ? error.message : String(error) }];
}

export async function fetchJson<T>(path: string, request: Request = {}): Promise<T> {
  return parse(await (await fetchBody(path, request)).text()) as T;
}

export async function fetchList<T>(path: string, request: Request = {}): Promise<List<T>> {
  const lines = (await (await fetchBody(path, request)).text()).split("\n").slice(0, -1);
  const last = parse(lines.pop() ?? "{}") as { "@summary"?: Summary };
  if (!last["@summary"]) throw unreachable();
  return { records: lines.map((line) => parse(line) as T), summary: last["@summary"] };
}

export async function fetchBody(path: string, request: Request): Promise<Blob> {
  const { method, parameters = {}, body, signal } = request;
  const given = Object.entries(parameters).filter(([, value]) => value !== undefined);
  const query = new URLSearchParams(given.map(([name, value]) => [name, String(value)]));
  const token = sessionStorage.getItem(TOKEN_KEY);
  let reply: Response, content: Blob;
  try {
    reply = await fetch(`api/${path}${query.size > 0 ? "?" : ""}${query}`, {
      method: method ?? (body ? "POST" : "GET"),
      headers: {
        ...(body && { "Content-Type": "application/json" }),
        ...(token && { Authorization: `Bearer ${token}` }),
      },
      body: body && JSON.stringify(body),
      signal,
    });
    content = await reply.blob();
  } catch (error) {
    throw signal?.aborted ? error : unreachable();
  }
  if (reply.ok) return content;
  if (!content.type.includes("json")) throw unreachable();
  const { error } = parse(await content.text()) as { error: { problems: Remark[] } };
  throw new Refusal(reply.status, error.problems);
}

function unreachable(): Refusal {
  const hint = "check that `medley serve` is running, and try again";
  return new Refusal(0, [
    { severity: "error", message: "the server cannot be reached, or broke off its answer", hint },
  ]);
}

/** A number with more digits than JavaScript keeps stays as it was spelled. */
function parse(text: string): unknown {
  if (!/\d{16}/.test(text)) return JSON.parse(text);
  return JSON.parse(text, (_key, value: unknown, context?: { source?: string }) =>
    typeof value === "number" && Math.abs(value) > Number.MAX_SAFE_INTEGER
      ? (context?.source ?? value)
      : value,
  );
}
