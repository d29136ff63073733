import { ChevronRight } from "lucide-react";
import { type KeyboardEvent, type ReactNode, useMemo, useState } from "react";
import { Rows } from "./Rows";

interface Props<T> {
  label: string;
  roots: T[];
  /** Nothing for a leaf. */
  childrenOf: (node: T) => T[] | undefined;
  /** The places of the open nodes, such as `0` and `0.3`. */
  open: ReadonlySet<string>;
  onOpen: (open: ReadonlySet<string>) => void;
  /** Without it, choosing a node opens or closes it. */
  onChoose?: (node: T) => void;
  children: (node: T) => ReactNode;
}

interface Line<T> {
  node: T;
  place: string;
  depth: number;
}

const INDENT = 16;

export function Tree<T>(props: Props<T>): ReactNode {
  const { label, roots, childrenOf, open, onOpen, onChoose, children } = props;
  const [active, setActive] = useState(0);
  const lines = useMemo(() => {
    const all: Line<T>[] = [];
    const add = (nodes: T[], above: string, depth: number): void => {
      nodes.forEach((node, number) => {
        const place = `${above}${number}`;
        all.push({ node, place, depth });
        if (open.has(place)) add(childrenOf(node) ?? [], `${place}.`, depth + 1);
      });
    };
    add(roots, "", 0);
    return all;
  }, [roots, childrenOf, open]);

  const toggle = ({ node, place }: Line<T>): void => {
    const next = new Set(open);
    if (!next.delete(place) && childrenOf(node)) next.add(place);
    onOpen(next);
  };
  const choose = (row: number): void => {
    const line = lines[row];
    if (line && (!onChoose || !open.has(line.place))) toggle(line);
    if (line) onChoose?.(line.node);
  };
  const onKeyDown = ({ key }: KeyboardEvent): void => {
    const line = lines[active];
    if (!line) return;
    if (key === (open.has(line.place) ? "ArrowLeft" : "ArrowRight")) {
      toggle(line);
    } else if (key === "ArrowLeft" && line.depth > 0) {
      setActive(lines.findLastIndex((it, row) => row < active && it.depth < line.depth));
    }
  };

  const row = (number: number): object => {
    const line = lines[number];
    if (!line) return {};
    const isBranch = childrenOf(line.node) !== undefined;
    return {
      "aria-level": line.depth + 1,
      "aria-expanded": isBranch ? open.has(line.place) : undefined,
      style: { paddingInlineStart: 8 + line.depth * INDENT },
      children: (
        <>
          <span
            className="twisty"
            onClick={(event) => {
              event.stopPropagation();
              toggle(line);
            }}
          >
            {isBranch && <ChevronRight />}
          </span>
          {children(line.node)}
        </>
      ),
    };
  };
  return (
    <Rows
      role="tree"
      count={lines.length}
      rowHeight={28}
      onMove={setActive}
      onChoose={choose}
      {...{ label, active, onKeyDown, row }}
    />
  );
}
