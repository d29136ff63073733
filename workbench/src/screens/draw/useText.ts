// What the server makes of a drawing: its text form, and what is wrong with it.

import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { fetchJson, problemsOf } from "../../api/client";
import { jsonAt } from "../../api/queries";
import type { Question, Remark } from "../../api/types";
import type { Parameters } from "../../app/route";
import { useSettled } from "../../parts/useSettled";
import { parameterNames } from "../explore/draft";
import type { Form } from "./model/form";
import { type Origin, originOf } from "./model/toForm";
import { useKept } from "./useKept";

interface Forms {
  text: string;
  json: Form;
}

export interface Problem extends Remark {
  origin?: Origin;
}

export function convert(q: string): Promise<Forms> {
  return fetchJson("duo", { body: { q } });
}

export function questionOf(q: string, values: Parameters): Question {
  return { q, lang: "duo", param: parameterNames(q).map((it) => `${it}=${values[it] ?? ""}`) };
}

/** While the drawing has no text, the last one that it had is given as stale. */
export function useText(
  current: string | undefined,
  values: Parameters,
): { text: string; isStale: boolean; problems: Problem[] } {
  const form = useSettled(current, 150);
  const forms = useQuery({
    ...jsonAt<Forms>("duo", { body: { q: form } }),
    enabled: form !== undefined,
    placeholderData: keepPreviousData,
  });
  const [lastText, setLastText] = useKept("medley-drawing-text", "");
  const text = form === undefined ? "" : (forms.data?.text.trimEnd() ?? lastText);
  if (text !== lastText) setLastText(text);
  // The JSON form is checked, not the text, since its places lead back to the drawing.
  const verdict = useQuery({
    ...jsonAt<{ problems: Remark[] }>("check", { body: { ...questionOf(text, values), q: form } }),
    enabled: form !== undefined && forms.isSuccess && !forms.isPlaceholderData,
    gcTime: 0,
  });
  if (form === undefined) return { text, isStale: false, problems: [] };
  const error = forms.error ?? verdict.error;
  const remarks = error ? problemsOf(error) : (verdict.data?.problems ?? []);
  const problems = remarks.map((it) => ({ ...it, origin: originOf(form, it) }));
  return { text, isStale: forms.isError && text !== "", problems };
}
