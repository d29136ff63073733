import { CircleAlert, TriangleAlert } from "lucide-react";
import type { ReactNode } from "react";
import { problemsOf } from "../api/client";
import type { Remark } from "../api/types";

/** A message, with what stands in backticks set as code. */
export function Prose({ text }: { text: string }): ReactNode {
  const parts = text.split(/`([^`]*)`/);
  return (
    <span>{parts.map((part, place) => (place % 2 ? <code key={place}>{part}</code> : part))}</span>
  );
}

export function Remarks({ remarks }: { remarks: Remark[] }): ReactNode {
  if (remarks.length === 0) return null;
  return (
    <ul className="remarks">
      {remarks.map(({ severity, message, hint, file, line, column }, place) => (
        <li key={place} className={severity}>
          {severity === "error" ? <CircleAlert /> : <TriangleAlert />}
          <div role={severity === "error" ? "alert" : undefined}>
            <Prose text={message} />{" "}
            {file && <code className="muted">{[file, line, column].join(":")}</code>}
            {hint && (
              <div className="muted">
                <Prose text={hint} />
              </div>
            )}
          </div>
        </li>
      ))}
    </ul>
  );
}

export function Failure({ error }: { error: unknown }): ReactNode {
  return error ? <Remarks remarks={problemsOf(error)} /> : null;
}
