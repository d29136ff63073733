import { useQuery, type UseQueryResult } from "@tanstack/react-query";
import { fetchBody, fetchList } from "../api/client";
import type { OemObject } from "../api/oem";
import type { List, Question } from "../api/types";
import { save } from "../parts/save";

/** A page can hold this many with ease. A download has them all. */
const MOST_ANSWERS = 200_000;

export interface Answers extends List<OemObject> {
  milliseconds: number;
}

/** A question that nobody waits for any longer is stopped at the server. */
export function useAnswers(question: Question | undefined): UseQueryResult<Answers> {
  return useQuery({
    queryKey: ["query", question],
    queryFn: async ({ signal }) => {
      const [body, started] = [{ ...question, limit: MOST_ANSWERS }, performance.now()];
      const list = await fetchList<OemObject>("query", { body, signal });
      return { ...list, milliseconds: performance.now() - started };
    },
    enabled: question !== undefined,
    gcTime: 0,
    structuralSharing: false,
  });
}

export async function download(question: Question, format: string): Promise<void> {
  const content = await fetchBody("query", { body: { ...question, format, summary: false } });
  save(content, `answers.${format}`);
}
