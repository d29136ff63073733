import { type ReactNode, useMemo, useState } from "react";
import { edgesOf, idOf, type OemObject, textOf, type Value } from "../api/oem";
import { ShownValue } from "../parts/Shown";
import { Tree } from "../parts/Tree";

type Edge = [label: string, value: Value];

function childrenOf([, value]: Edge): Edge[] | undefined {
  const edges = edgesOf(value);
  return edges.length > 0 ? edges : undefined;
}

export function ObjectTree({ records }: { records: OemObject[] }): ReactNode {
  const [open, onOpen] = useState<ReadonlySet<string>>(new Set(["0"]));
  const roots = useMemo(() => records.map((it): Edge => [it["@label"] ?? "", it]), [records]);
  return (
    <Tree label="Answers" {...{ roots, childrenOf, open, onOpen }}>
      {([label, value]) => {
        const isBare =
          typeof value === "object" && idOf(value) === undefined && !("@value" in value);
        return (
          <>
            <bdi className="muted">{label}</bdi>
            <span className={isBare ? "clip muted" : "clip"} title={textOf(value)}>
              <ShownValue value={value} />
            </span>
          </>
        );
      }}
    </Tree>
  );
}
