import {
  BaseEdge,
  type Edge,
  type EdgeProps,
  Handle,
  MarkerType,
  type Node,
  type NodeProps,
  Panel,
  Position,
  useInternalNode,
} from "@xyflow/react";
import { type ReactNode, useMemo, useState } from "react";
import type { OemObject } from "../api/oem";
import { cache, jsonAt } from "../api/queries";
import type { StoredObject } from "../api/types";
import { notifyFailure } from "../app/notices";
import { href } from "../app/route";
import { Canvas } from "../graph/Canvas";
import { arc } from "../graph/geometry";
import { count } from "../parts/format";
import { type Dot, networkOf } from "./network";

type DotNode = Node<{ dot: Dot }>;
type LinkEdge = Edge<{ bend: number }>;

const [NODE_TYPES, EDGE_TYPES] = [{ dot: DotView }, { link: LinkView }];

export function ResultGraph({ records }: { records: OemObject[] }): ReactNode {
  const [followed, setFollowed] = useState<OemObject[]>([]);
  const [chosen, setChosen] = useState<string>();
  const { dots, links, shown } = useMemo(() => networkOf(records, followed), [records, followed]);
  const nodes = [...dots.values()].map((dot): DotNode => ({
    id: dot.key,
    type: "dot",
    position: { x: dot.x ?? 0, y: dot.y ?? 0 },
    data: { dot },
    ariaLabel: dot.text,
  }));
  const labels = new Set([...links.values()].map(({ label }) => label));
  const [sole] = labels.size === 1 ? labels : [];
  const edges = [...links].map(([id, { source, target, label }], place, all): LinkEdge => {
    const twins = all
      .slice(0, place)
      .filter(([, it]) => it.source === source && it.target === target);
    const markerEnd = {
      type: MarkerType.ArrowClosed,
      color: "var(--muted)",
      width: 18,
      height: 18,
    };
    return {
      id,
      type: "link",
      source,
      target,
      label: sole ? undefined : label,
      markerEnd,
      data: { bend: 10 + 20 * twins.length },
    };
  });
  const follow = async (id: string): Promise<void> => {
    const { object } = await cache.query(jsonAt<StoredObject>("object", { parameters: { id } }));
    setFollowed([...followed, object]);
  };
  const id = chosen === undefined ? undefined : dots.get(chosen)?.id;

  return (
    <>
      <Canvas<DotNode, LinkEdge>
        key={followed.length}
        defaultNodes={nodes}
        defaultEdges={edges}
        nodeTypes={NODE_TYPES}
        edgeTypes={EDGE_TYPES}
        nodeOrigin={[0.5, 0.5]}
        nodesConnectable={false}
        edgesFocusable={false}
        deleteKeyCode={null}
        onSelectionChange={(selection) => setChosen(selection.nodes[0]?.id)}
      >
        {sole && (
          <Panel position="bottom-left" className="muted small">
            Each arrow is <code>{sole}</code>.
          </Panel>
        )}
        {id !== undefined && (
          <Panel position="top-left" className="chosen-dot row">
            <a className="clip" href={href("object", { id })}>
              {id}
            </a>
            <button className="small" onClick={() => void follow(id).catch(notifyFailure)}>
              Follow its links
            </button>
          </Panel>
        )}
      </Canvas>
      {shown < records.length && (
        <p className="footnote">
          The graph holds the first {shown} of {count(records.length, "answer")}.
        </p>
      )}
    </>
  );
}

function DotView({ data: { dot } }: NodeProps<DotNode>): ReactNode {
  return (
    <div className={`dot clip ${dot.kind}`} title={dot.text}>
      <bdi>{dot.text}</bdi>
      <Handle type="target" position={Position.Top} />
      <Handle type="source" position={Position.Top} />
    </div>
  );
}

function LinkView({ source, target, label, markerEnd, data }: EdgeProps<LinkEdge>): ReactNode {
  const [from, to] = [useInternalNode(source), useInternalNode(target)];
  if (!from || !to) return null;
  const { path, x, y } = arc(from, to, data?.bend ?? 0);
  return <BaseEdge {...{ path, label, markerEnd }} labelX={x} labelY={y} interactionWidth={0} />;
}
