import { Copy, Download } from "lucide-react";
import { type ReactNode, useRef } from "react";
import { notify } from "../../app/notices";
import { save } from "../../parts/save";

interface Props {
  source: string;
  text: string | undefined;
  /** Whether a newer text is on its way. */
  isStale: boolean;
}

export function Block({ source, text, isStale }: Props): ReactNode {
  const shown = useRef<HTMLPreElement>(null);

  const copy = async (): Promise<void> => {
    try {
      await navigator.clipboard.writeText(text ?? "");
    } catch {
      // Over plain HTTP to another machine, there is no `clipboard`.
      if (shown.current) getSelection()?.selectAllChildren(shown.current);
      // eslint-disable-next-line @typescript-eslint/no-deprecated -- nothing else works there
      if (!document.execCommand("copy")) {
        notify("Press Ctrl+C to copy it", "error");
        return;
      }
    }
    notify("Copied. Put it in place of the source's block in `medley.toml`");
  };

  const download = (): void => {
    save(new Blob([text ?? ""], { type: "application/toml" }), `${source}.toml`);
  };

  return (
    <section className="panel" aria-label="Source block">
      <div className="panel-head">
        <h2 className="grow">Source block</h2>
        <div className="row">
          <button className="small" disabled={!text || isStale} onClick={download}>
            <Download /> Download
          </button>
          <button className="small primary" disabled={!text || isStale} onClick={() => void copy()}>
            <Copy /> Copy
          </button>
        </div>
      </div>
      <pre ref={shown} className="scrolls panel-body" tabIndex={0}>
        {text}
      </pre>
    </section>
  );
}
