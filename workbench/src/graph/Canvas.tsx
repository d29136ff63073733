import "@xyflow/react/dist/style.css";
import "./canvas.css";

import {
  Background,
  Controls,
  type Edge,
  type Node,
  ReactFlow,
  type ReactFlowProps,
  useReactFlow,
  useViewportStore,
} from "@xyflow/react";
import { type ReactNode, useEffect } from "react";

const FIT = { maxZoom: 1, padding: "8%" as const };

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
        <Refit />
        {props.children}
      </ReactFlow>
    </div>
  );
}

/** Keeps the graph in sight when the window changes its width. */
function Refit(): null {
  const [width, { fitView }] = [useViewportStore((state) => state.width), useReactFlow()];
  useEffect(() => void fitView(FIT), [width, fitView]);
  return null;
}
