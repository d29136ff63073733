import "./rows.css";

import { useVirtualizer } from "@tanstack/react-virtual";
import {
  type HTMLAttributes,
  type KeyboardEvent,
  type ReactNode,
  useEffect,
  useId,
  useRef,
} from "react";

interface Props {
  role: "listbox" | "tree";
  label: string;
  count: number;
  rowHeight: number;
  /** The row that the keyboard is on, or -1. */
  active: number;
  onMove: (row: number) => void;
  /** By a click, or by Enter. */
  onChoose: (row: number) => void;
  onKeyDown?: (event: KeyboardEvent) => void;
  onRange?: (first: number, last: number) => void;
  row: (row: number) => HTMLAttributes<HTMLDivElement>;
}

/** A list of any length that works from the keyboard. Only the rows in sight exist. */
export function Rows(props: Props): ReactNode {
  const { role, label, count, rowHeight, active, onMove, onChoose, onRange, row } = props;
  const [scroller, id] = [useRef<HTMLDivElement>(null), useId()];
  const rows = useVirtualizer({
    count,
    getScrollElement: () => scroller.current,
    estimateSize: () => rowHeight,
    overscan: 8,
  });
  const shown = rows.getVirtualItems();
  const [first, last] = [shown[0]?.index ?? 0, shown.at(-1)?.index ?? 0];

  useEffect(() => onRange?.(first, last), [first, last, onRange]);
  useEffect(() => {
    if (active >= 0) rows.scrollToIndex(active);
  }, [active, rows]);

  const onKeyDown = (event: KeyboardEvent): void => {
    const page = Math.floor(event.currentTarget.clientHeight / rowHeight);
    const steps = {
      ArrowUp: -1,
      ArrowDown: 1,
      PageUp: -page,
      PageDown: page,
      Home: -count,
      End: count,
    };
    const by = (steps as Partial<Record<string, number>>)[event.key];
    if (by !== undefined) {
      event.preventDefault();
      onMove(Math.max(0, Math.min(count - 1, active + by)));
    } else if (event.key === "Enter" && active >= 0 && event.target === event.currentTarget) {
      onChoose(active);
    } else {
      props.onKeyDown?.(event);
    }
  };

  return (
    <div
      ref={scroller}
      className="rows scrolls"
      role={role}
      aria-label={label}
      aria-activedescendant={first <= active && active <= last ? `${id}${active}` : undefined}
      tabIndex={0}
      onKeyDown={onKeyDown}
    >
      <div role="presentation" style={{ height: rows.getTotalSize() }}>
        {shown.map(({ index, start }) => {
          const { className = "", style, ...rest } = row(index);
          return (
            <div
              key={index}
              id={`${id}${index}`}
              role={role === "tree" ? "treeitem" : "option"}
              className={`choice ${className}`}
              aria-selected={index === active}
              style={{ ...style, top: start, height: rowHeight }}
              onClick={() => {
                onMove(index);
                onChoose(index);
              }}
              {...(role === "listbox" && { "aria-setsize": count, "aria-posinset": index + 1 })}
              {...rest}
            />
          );
        })}
      </div>
    </div>
  );
}
