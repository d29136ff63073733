import "@xyflow/react/dist/style.css";
import "./canvas.css";

import {
  Background,
  Controls,
  type Edge,
  type Node,
  ReactFlow,
  type ReactFlowProps,
} from "@xyflow/react";
import type { ReactNode } from "react";

const FIT = { maxZoom: 1, padding: 0.08 };

/** A graph that can be panned and zoomed. It fills a flex container. */
export function Canvas<N extends Node, E extends Edge>(props: ReactFlowProps<N, E>): ReactNode {
  return (
    <div className="canvas">
      <ReactFlow<N, E>
        fitView
        fitViewOptions={FIT}
        minZoom={0.15}
        proOptions={{ hideAttribution: true }}
        {...props}
      >
        <Background gap={20} />
        <Controls showInteractive={false} position="bottom-right" fitViewOptions={FIT} />
        {props.children}
      </ReactFlow>
    </div>
  );
}
