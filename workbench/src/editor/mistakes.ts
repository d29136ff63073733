// The server's errors and warnings, in their places in the text.

import { type Diagnostic, linter } from "@codemirror/lint";
import type { Extension, Text } from "@codemirror/state";
import { fetchJson } from "../api/client";
import type { Question, Remark } from "../api/types";

export function mistakes(question: Omit<Question, "q">): Extension {
  return linter(
    async ({ state: { doc } }) => {
      const q = doc.toString();
      if (q.trim() === "") return [];
      const verdict = fetchJson<{ problems: Remark[] }>("check", { body: { ...question, q } });
      // If the server cannot say, running the query will tell why.
      const { problems } = await verdict.catch(() => ({ problems: [] }));
      return problems.filter(({ file }) => file === "query").map((it) => placed(it, doc));
    },
    { delay: 400 },
  );
}

function placed(remark: Remark, doc: Text): Diagnostic {
  // The server counts characters, and the editor UTF-16 units.
  const offset = (line = 1, column = 1): number => {
    const { from, text } = doc.line(Math.min(line, doc.lines));
    return (
      from +
      Array.from(text)
        .slice(0, column - 1)
        .join("").length
    );
  };
  return {
    from: offset(remark.line, remark.column),
    to: offset(remark.end_line, remark.end_column),
    severity: remark.severity,
    message: [remark.message, remark.hint].filter(Boolean).join("\n"),
  };
}
