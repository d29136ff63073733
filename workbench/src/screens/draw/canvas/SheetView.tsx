import "./sheet.css";

import { type NodeChangeset, useReactFlow, useViewportStore } from "@xyflow/react";
import { type KeyboardEvent, type ReactNode, useEffect, useRef, useState } from "react";
import { Canvas } from "../../../graph/Canvas";
import { count } from "../../../parts/format";
import { Empty } from "../../../parts/Loaded";
import { keptCount } from "../model/drawing";
import { addLink, changed, nextKey, remove } from "../model/edits";
import type { Editing } from "../useDrawing";
import type { Problem } from "../useText";
import { type DotNode, elementsOf, type LinkEdge } from "./elements";
import { OperationView } from "./OperationView";
import { BracketView, DotView, LinkView } from "./views";

const [NODE_TYPES, EDGE_TYPES] = [{ dot: DotView }, { link: LinkView, bracket: BracketView }];
const CENTRE: [number, number] = [0.5, 0.5];

export function SheetView({
  editing,
  problems,
  onFocusLost,
}: {
  editing: Editing;
  problems: Problem[];
  /** What has the focus is about to go. */
  onFocusLost: () => void;
}): ReactNode {
  const { sheet, part, setSheet, select } = editing;
  const drags = useRef(0);
  const [isDragging, setIsDragging] = useState(false);
  if (sheet.operation) return <OperationView editing={editing} />;

  const faulty = problems
    .filter(({ origin, severity }) => severity === "error" && origin?.sheet === sheet.key)
    .map(({ origin }) => origin?.part);
  const marks = { selected: part?.key, faulty, select };
  const onNodesChange = (changes: NodeChangeset<DotNode>): void => {
    for (const change of changes) {
      if (change.type === "select" && change.selected) select(Number(change.id));
      if (change.type === "position" && change.position) {
        const gesture = `move ${change.id} ${drags.current}`;
        setSheet(changed(sheet, Number(change.id), { at: change.position }), gesture);
      }
    }
  };
  const onKeyDown = ({ key }: KeyboardEvent): void => {
    if (part && (key === "Delete" || key === "Backspace")) {
      onFocusLost();
      setSheet(remove(sheet, part));
    }
    if (key === "Escape") select();
  };

  return (
    <>
      {sheet.dots.length === 0 ? (
        <Empty
          title={sheet.name ? `Draw the graph ${sheet.name}` : "Draw what you are looking for"}
        >
          Choose a node in the palette, and then an edge from it. A repeated edge stands in
          brackets, what must not exist is hatched, and the result is bold. Or paste a query as
          text.
        </Empty>
      ) : (
        <Canvas<DotNode, LinkEdge>
          key={sheet.key}
          {...elementsOf(sheet, marks)}
          nodeTypes={NODE_TYPES}
          edgeTypes={EDGE_TYPES}
          nodeOrigin={CENTRE}
          edgesFocusable={false}
          elevateNodesOnSelect={false}
          elevateEdgesOnSelect={false}
          deleteKeyCode={null}
          multiSelectionKeyCode={null}
          selectionKeyCode={null}
          panActivationKeyCode={null}
          onNodesChange={onNodesChange}
          onNodeDragStart={() => {
            drags.current++;
            setIsDragging(true);
          }}
          onNodeDragStop={() => setIsDragging(false)}
          onEdgeClick={(_, { data }) => data?.select?.()}
          onPaneClick={() => select()}
          onKeyDown={onKeyDown}
          onConnect={({ source, target }) => {
            setSheet(addLink(sheet, Number(source), Number(target), []));
            select(nextKey(sheet));
          }}
        >
          <Hatching />
          <KeepInView editing={editing} isDragging={isDragging} />
        </Canvas>
      )}
      {sheet.compare.map(({ left, relation, right }, place) => (
        <p key={place} className="footnote">
          Only if <code>{typeof left === "string" && left}</code> {relation}{" "}
          <code>{typeof right === "string" && right}</code>
        </p>
      ))}
      {keptCount(sheet) > 0 && (
        <div className="footnote row">
          <span className="badge warning">not drawn</span>
          <span className="grow">
            The query keeps {count(keptCount(sheet), "part")} that only the text can show.
          </span>
          <button
            className="small"
            onClick={() => {
              onFocusLost();
              setSheet({ ...sheet, kept: {} });
            }}
          >
            Leave out
          </button>
        </div>
      )}
    </>
  );
}

function Hatching(): ReactNode {
  return (
    <svg className="unseen" aria-hidden>
      <pattern
        id="hatching"
        width="7"
        height="7"
        patternUnits="userSpaceOnUse"
        patternTransform="rotate(45)"
      >
        <rect width="1.5" height="7" />
      </pattern>
    </svg>
  );
}

/** Fits the view when the nodes or the window change, but not when a node is moved by hand. */
function KeepInView({
  editing: { sheet, part },
  isDragging,
}: {
  editing: Editing;
  isDragging: boolean;
}): null {
  const { fitView } = useReactFlow();
  const size = useViewportStore(({ width, height }) => `${width} ${height}`);
  const places = JSON.stringify(sheet.dots.map(({ key, at }) => [key, at]));
  const unselected = JSON.stringify(sheet.dots.filter((it) => it !== part).map(({ at }) => at));
  const before = useRef({ size, places, unselected, dots: sheet.dots.length });
  useEffect(() => {
    const old = before.current;
    before.current = { size, places, unselected, dots: sheet.dots.length };
    const isRearranged = old.places !== places && old.unselected !== unselected && !isDragging;
    if (isRearranged || old.size !== size || old.dots !== sheet.dots.length) {
      void fitView({ maxZoom: 1, padding: "8%" });
    }
  }, [size, places, unselected, sheet.dots.length, isDragging, fitView]);
  return null;
}
