import { useQueries } from "@tanstack/react-query";
import { Box, FileText } from "lucide-react";
import { type ReactNode, useState } from "react";
import type { Outline } from "../api/types";
import { Empty } from "../parts/Loaded";
import { Tree } from "../parts/Tree";
import { type ShapeNode, shapeOf, type Subject, subjectsOf } from "./shapes";

/** A view or a source, and the nodes that lead from its records to the one that is meant. */
export interface Spot {
  subject: Subject;
  trail: ShapeNode[];
}

interface Entry extends Spot {
  /** What stands in the place of a shape that is not there. */
  remark?: string;
  below?: ShapeNode[];
}

interface Props {
  outline: Outline;
  onChoose: (spot: Spot) => void;
}

/** A shape is read only once its view or source is opened. */
export function ShapeOutline({ outline, onChoose }: Props): ReactNode {
  const subjects = subjectsOf(outline);
  const [open, setOpen] = useState<ReadonlySet<string>>(
    new Set(outline.last_run === null ? [] : ["0"]),
  );
  const shapes = useQueries({
    queries: subjects.map((it, place) => ({ ...shapeOf(it), enabled: open.has(String(place)) })),
  });
  if (subjects.length === 0) return <Empty title="The project has no source yet" />;

  const childrenOf = ({ subject, trail, remark, below }: Entry): Entry[] | undefined => {
    const [nodes, last] = [below ?? trail.at(-1)?.children ?? [], trail.at(-1)];
    if (remark !== undefined || (last && nodes.length === 0)) return undefined;
    if (nodes.length > 0) return nodes.map((node) => ({ subject, trail: [...trail, node] }));
    const shape = shapes[subjects.indexOf(subject)];
    return [
      { subject, trail, remark: shape?.error?.message ?? (shape?.data ? "empty" : "reading…") },
    ];
  };
  const roots = subjects.map((subject, place) => ({
    subject,
    trail: [],
    below: shapes[place]?.data?.flatMap((record) => record.children),
  }));
  return (
    <Tree<Entry>
      label="Views and sources"
      onOpen={setOpen}
      onChoose={(entry) => entry.remark === undefined && onChoose(entry)}
      {...{ roots, childrenOf, open }}
    >
      {(entry) => <Line {...entry} />}
    </Tree>
  );
}

function Line({ subject, trail, remark }: Entry): ReactNode {
  const node = trail.at(-1);
  if (remark !== undefined) {
    return (
      <span className="muted clip" title={remark}>
        {remark}
      </span>
    );
  }
  if (!node) {
    return (
      <>
        {subject.kind === "view" ? <Box className="muted" /> : <FileText className="muted" />}
        <b className="clip grow">{subject.name}</b>
        <span className="muted small">{subject.kind}</span>
      </>
    );
  }
  const share = Math.max(1, Math.floor((100 * node.present) / node.parents));
  const type = node.links?.length ? `→ ${node.links.map((it) => it.label).join(", ")}` : node.type;
  return (
    <>
      <bdi className="clip grow" title={node.samples?.join("\n")}>
        {node.label}
      </bdi>
      <span className="muted small clip">
        {type}
        {node.repeated > 0 && " list"}
        {share < 100 && ` · ${share}%`}
      </span>
    </>
  );
}
