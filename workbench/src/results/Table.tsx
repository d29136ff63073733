import "./results.css";

import { useVirtualizer } from "@tanstack/react-virtual";
import { ArrowDown, ArrowUp } from "lucide-react";
import { type ReactNode, useMemo, useRef, useState } from "react";
import { asList, idOf, keyOf, type OemObject, textOf, type Value } from "../api/oem";
import { ShownValues } from "../parts/Shown";

const ROW_HEIGHT = 32;
/** So many rows decide how wide a column is. */
const MEASURED = 200;
const MOST_COLUMNS = 80;
const HEADINGS: Partial<Record<string, string>> = {
  "@id": "id",
  "@label": "label",
  "@ref": "link",
  "@value": "value",
};

interface Order {
  column: string;
  isDescending: boolean;
}

export function Table({ records, label }: { records: OemObject[]; label: string }): ReactNode {
  const [order, setOrder] = useState<Order>();
  const all = useMemo(() => columnsOf(records), [records]);
  const columns = all.slice(0, MOST_COLUMNS);
  const sorted = useMemo(() => (order ? sortedBy(records, order) : records), [records, order]);
  const scroller = useRef<HTMLDivElement>(null);
  const rows = useVirtualizer({
    count: records.length,
    getScrollElement: () => scroller.current,
    estimateSize: () => ROW_HEIGHT,
    overscan: 10,
  });
  const gridTemplateColumns = columns
    .map(({ width }) => `minmax(${width}px, ${width}fr)`)
    .join(" ");
  const minWidth = columns.reduce((sum, { width }) => sum + width, 0);
  const reorder = (column: string): void => {
    const isCurrent = order?.column === column;
    setOrder(isCurrent && order.isDescending ? undefined : { column, isDescending: isCurrent });
  };

  return (
    <>
      <div
        ref={scroller}
        className="grid scrolls"
        role="table"
        tabIndex={0}
        aria-label={label}
        aria-rowcount={records.length + 1}
      >
        <div
          role="row"
          className="grid-head"
          aria-rowindex={1}
          style={{ gridTemplateColumns, minWidth }}
        >
          {columns.map(({ name }) => {
            const own = order?.column === name ? order : undefined;
            return (
              <div
                key={name}
                role="columnheader"
                aria-sort={own && (own.isDescending ? "descending" : "ascending")}
              >
                <button className="quiet" onClick={() => reorder(name)}>
                  <bdi className="clip">{HEADINGS[name] ?? name}</bdi>
                  {own && (own.isDescending ? <ArrowDown /> : <ArrowUp />)}
                </button>
              </div>
            );
          })}
        </div>
        <div role="rowgroup" style={{ height: rows.getTotalSize(), minWidth }}>
          {rows.getVirtualItems().map(({ index, start }) => (
            <div
              key={index}
              role="row"
              aria-rowindex={index + 2}
              style={{ gridTemplateColumns, top: start, height: ROW_HEIGHT }}
            >
              {columns.map(({ name }) => {
                const values = cell(sorted[index] ?? {}, name);
                return (
                  <div
                    key={name}
                    role="cell"
                    className="clip"
                    title={values.slice(0, 30).map(textOf).join("\n")}
                  >
                    <ShownValues values={values} />
                  </div>
                );
              })}
            </div>
          ))}
        </div>
      </div>
      {all.length > columns.length && (
        <p className="footnote">
          These are the first {MOST_COLUMNS} of {all.length} labels. The tree shows all.
        </p>
      )}
    </>
  );
}

function cell(record: OemObject, column: string): Value[] {
  const values = Object.hasOwn(record, column) ? asList(record[column]) : [];
  return column === "@id" || column === "@ref"
    ? values.map((id) => ({ "@ref": textOf(id) }))
    : values;
}

function columnsOf(records: OemObject[]): { name: string; width: number }[] {
  const names = new Set<string>();
  for (const record of records) for (const name of Object.keys(record)) names.add(name);
  if (names.size > 1 && records.every((it) => it["@label"] === records[0]?.["@label"]))
    names.delete("@label");
  const shown = (value: Value): string => {
    const id = idOf(value);
    return id === undefined ? textOf(value) : keyOf(id);
  };
  return [...names].map((name) => {
    const lengths = records
      .slice(0, MEASURED)
      .map((it) => cell(it, name).map(shown).join(" · ").length);
    const widest = name === "@id" && names.size > 3 ? 24 : 52;
    return {
      name,
      width: Math.round(30 + 7.4 * Math.min(widest, Math.max(name.length + 2, ...lengths))),
    };
  });
}

/** Numbers go before text, and a missing value last. */
function sortedBy(records: OemObject[], { column, isDescending }: Order): OemObject[] {
  const collator = new Intl.Collator(undefined, { numeric: true });
  const keyed = records.flatMap((record) => {
    const [value] = cell(record, column);
    return value === undefined
      ? []
      : { record, key: typeof value === "number" ? value : textOf(value) };
  });
  const ascending = (a: string | number, b: string | number): number => {
    if (typeof a === "number") return typeof b === "number" ? a - b : -1;
    return typeof b === "number" ? 1 : collator.compare(a, b);
  };
  keyed.sort((a, b) => (isDescending ? -1 : 1) * ascending(a.key, b.key));
  return [
    ...keyed.map(({ record }) => record),
    ...records.filter((it) => cell(it, column).length === 0),
  ];
}
