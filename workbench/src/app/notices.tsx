// One short message at a time, at the foot of the window.

import { X } from "lucide-react";
import { type ReactNode, useEffect, useState } from "react";
import { problemsOf } from "../api/client";
import { Prose } from "../parts/Remarks";

interface Notice {
  text: string;
  tone: "done" | "error";
}

const SHOWN_FOR_MS = 5000;
let show: (notice: Notice) => void = () => undefined;

export function notify(text: string, tone: Notice["tone"] = "done"): void {
  show({ text, tone });
}

export function notifyFailure(error: unknown): void {
  const [first] = problemsOf(error);
  notify([first?.message, first?.hint].filter(Boolean).join(": "), "error");
}

export function Notices(): ReactNode {
  const [notice, setNotice] = useState<Notice>();
  useEffect(() => {
    show = setNotice;
    if (notice?.tone !== "done") return;
    const timer = setTimeout(() => setNotice(undefined), SHOWN_FOR_MS);
    return () => clearTimeout(timer);
  }, [notice]);
  return (
    <div className="notices" role="status" aria-label="Notices">
      {notice && (
        <div className={`notice ${notice.tone}`}>
          <Prose text={notice.text} />
          <button className="quiet icon" aria-label="Dismiss" onClick={() => setNotice(undefined)}>
            <X />
          </button>
        </div>
      )}
    </div>
  );
}
