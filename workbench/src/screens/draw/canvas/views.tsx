// How nodes, edges and brackets look.

import {
  BaseEdge,
  EdgeLabelRenderer,
  type EdgeProps,
  Handle,
  type NodeProps,
  Position,
  useConnection,
  useInternalNode,
} from "@xyflow/react";
import type { ReactNode } from "react";
import { arc } from "../../../graph/geometry";
import type { Point } from "../model/drawing";
import type { DotNode, LinkEdge } from "./elements";
import { onSheet } from "./frames";

export function DotView({ data, isConnectable }: NodeProps<DotNode>): ReactNode {
  const isConnecting = useConnection((connection) => connection.inProgress);
  const { title, conditions, returned, look } = data;
  return (
    <div className={`query-dot ${look}`} title={[title, ...conditions].join("\n")}>
      {title && <bdi className="clip name">{title}</bdi>}
      {!title && conditions.length === 0 && <span className="muted">any</span>}
      {[...conditions, ...returned].map((line, place) => (
        <code key={place} className={place < conditions.length ? "clip" : "clip returned"}>
          {line}
        </code>
      ))}
      <Handle
        type="target"
        position={Position.Left}
        className={isConnecting ? "open" : undefined}
        isConnectable={isConnectable}
      />
      <Handle type="source" position={Position.Right} isConnectable={isConnectable} />
    </div>
  );
}

interface LabelProps {
  at: Point;
  data: NonNullable<LinkEdge["data"]>;
  children: ReactNode;
}

/** It is also how the keyboard reaches an edge. */
function Label({ at, data: { look, label, select, details }, children }: LabelProps): ReactNode {
  const Tag = select ? "button" : "div";
  return (
    <EdgeLabelRenderer>
      <Tag
        className={`query-label nopan ${look}`}
        style={{ left: at.x, top: at.y }}
        onClick={(event) => {
          event.stopPropagation();
          select?.();
        }}
      >
        {label && <span className="unseen">{label}</span>}
        <span className="face" aria-hidden={label !== undefined}>
          {children}
        </span>
        <span className="details" aria-hidden>
          {details.map((line, place) => (
            <code key={place} className="clip" title={line}>
              {line}
            </code>
          ))}
        </span>
      </Tag>
    </EdgeLabelRenderer>
  );
}

export function LinkView({
  source,
  target,
  markerStart,
  markerEnd,
  data,
}: EdgeProps<LinkEdge>): ReactNode {
  const [from, to] = [useInternalNode(source), useInternalNode(target)];
  if (!from || !to || !data) return null;
  const { path, ...middle } = arc(from, to, data.bend ?? 0);
  return (
    <g className={`query-link ${data.look}`}>
      <path className="band" d={path} />
      <BaseEdge {...{ path, markerStart, markerEnd }} />
      <Label at={middle} data={data}>
        <bdi className={data.repeat ? "clip name closure" : "clip name"}>{data.title}</bdi>
        {data.repeat && <span className="sign">{data.repeat}</span>}
      </Label>
    </g>
  );
}

/** Two arcs across the line between its ends, tall enough for all that lies within. */
export function BracketView({ data }: EdgeProps<LinkEdge>): ReactNode {
  if (!data?.frame) return null;
  const { origin, angle, left, right, top, bottom } = data.frame;
  const side = (x: number, bulge: number): string =>
    `M${x},${top} q${bulge},0 ${bulge},14 V${bottom - 14} q0,14 ${-bulge},14`;
  const corner = onSheet(data.frame, { x: right, y: top - 12 });
  return (
    <g className={`query-link ${data.look}`}>
      <path
        className="bracket"
        d={side(left + 12, -12) + side(right - 12, 12)}
        transform={`translate(${origin.x} ${origin.y}) rotate(${(angle * 180) / Math.PI})`}
      />
      <Label at={corner} data={{ ...data, look: `${data.look} of-bracket` }}>
        <span className="sign">{data.repeat ?? "once"}</span>
      </Label>
    </g>
  );
}
