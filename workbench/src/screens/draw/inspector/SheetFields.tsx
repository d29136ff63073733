import type { ReactNode } from "react";
import type { Sheet } from "../model/drawing";
import type { Comparison, Operation } from "../model/form";
import { renameGraph } from "../model/names";
import { columnsOf, type Kind, kindOf, namedDots, setKind } from "../model/result";
import { alternativesIn, Check, Choice, List, Text } from "./fields";
import type { InspectorProps } from "./Inspector";

const FORMS: [Operation | undefined, string][] = [
  [undefined, "A drawing"],
  ["union", "A union"],
  ["intersect", "An intersection"],
  ["except", "A difference"],
  ["complement", "A complement"],
];

interface Setting {
  sheet: Sheet;
  /** The names of the other sets. */
  sets: string[];
  set: (change: Partial<Sheet>, gesture?: string) => void;
}

export function SheetFields({ editing, vocabulary }: InspectorProps): ReactNode {
  const { drawing, sheet, setDrawing, setSheet } = editing;
  const set: Setting["set"] = (change, gesture) => setSheet({ ...sheet, ...change }, gesture);
  const names = [...drawing.sheets, ...vocabulary.types, ...vocabulary.edgeLists].map(
    (it) => it.name,
  );
  const sets = [...new Set(names)].filter((name) => name && name !== sheet.name);
  const setOperation = (operation: Operation | undefined): void => {
    const operands = sheet.operands.length > 0 ? sheet.operands : sets.slice(0, 2);
    set({ operation, operands: operation === "complement" ? operands.slice(0, 1) : operands });
  };
  return (
    <>
      <div className="fields">
        {sheet.name && (
          <Text
            label="Name"
            value={sheet.name}
            waits
            objection={(name) => {
              if (name === "") return "A graph needs a name.";
              return sets.includes(name) ? "This name is taken." : undefined;
            }}
            onChange={(name) => setDrawing(renameGraph(drawing, sheet.name, name))}
          />
        )}
        <Choice label="Made as" value={sheet.operation} options={FORMS} onChange={setOperation} />
      </div>
      {sheet.name && !sheet.operation && namedDots(sheet).length > 0 && (
        <Choice<Kind>
          label="Gives"
          value={kindOf(drawing, sheet) ?? "nodes"}
          options={[
            ["nodes", "Nodes"],
            ["edges", "Edges"],
          ]}
          onChange={(kind) => setSheet(setKind(sheet, kind))}
        />
      )}
      {sheet.operation ? (
        <Operands {...{ sheet, sets, set }} />
      ) : (
        <>
          <Result {...{ sheet, sets, set }} />
          <Comparisons {...{ sheet, sets, set }} />
        </>
      )}
      {!sheet.name && (
        <Text
          label="Sees only these, and what it names"
          hint="views and sources, as a | b"
          value={drawing.use.join(" | ")}
          onChange={(text, gesture) =>
            setDrawing({ ...drawing, use: alternativesIn(text) }, gesture)
          }
        />
      )}
    </>
  );
}

function optionsOf(sets: string[], current: Comparison["left"]): [Comparison["left"], string][] {
  const all = new Set(typeof current === "string" ? [...sets, current] : sets);
  return [...all].map((name) => [name, name]);
}

function Operands({ sheet: { operation, operands }, sets, set }: Setting): ReactNode {
  const isFull = operation === "complement" && operands.length > 0;
  return (
    <List
      title="Sets"
      noun="set"
      items={operands}
      fresh={isFull ? undefined : (sets.find((it) => !operands.includes(it)) ?? sets[0])}
      onChange={(next) => set({ operands: next })}
    >
      {(name, number, setName) => (
        <Choice
          label={`Set ${number}`}
          isBare
          value={name}
          options={[...new Set([...sets, name])].map((it) => [it, it] as const)}
          onChange={setName}
        />
      )}
    </List>
  );
}

function Result({ sheet, set }: Setting): ReactNode {
  return (
    <>
      <List
        title="Columns"
        noun="column"
        items={columnsOf(sheet)}
        fresh={{ value: "" }}
        onChange={(columns, gesture) => set({ columns }, gesture)}
      >
        {(column, number, setColumn) => (
          <>
            <Text
              label={`Column ${number}`}
              isBare
              hint="a.title, count(b)"
              value={column.value}
              onChange={(value, gesture) => setColumn({ ...column, value }, gesture)}
            />
            <Text
              label={`Heading ${number}`}
              isBare
              hint="heading"
              value={column.as}
              onChange={(as, gesture) => setColumn({ ...column, as }, gesture)}
            />
          </>
        )}
      </List>
      <Text
        label="Where"
        hint="count(b per a) >= 3"
        value={sheet.where}
        onChange={(where, gesture) => set({ where }, gesture)}
      />
      <List
        title="Order"
        noun="sort key"
        items={sheet.order}
        fresh={{ value: "" }}
        onChange={(order, gesture) => set({ order }, gesture)}
      >
        {(key, number, setKey) => (
          <>
            <Text
              label={`Sort key ${number}`}
              isBare
              value={key.value}
              suggestions={columnsOf(sheet).map(({ value, as }) => (as ?? "") || value)}
              onChange={(value, gesture) => setKey({ ...key, value }, gesture)}
            />
            <Check
              label="Descending"
              value={key.descending}
              onChange={(descending) => setKey({ ...key, descending })}
            />
          </>
        )}
      </List>
      <Text
        label="Limit"
        hint="none"
        value={sheet.limit?.toString()}
        objection={(text) => (/^\d{0,15}$/.test(text) ? undefined : "Write a whole number.")}
        onChange={(text, gesture) =>
          set({ limit: text.trim() ? Number(text) : undefined }, gesture)
        }
      />
    </>
  );
}

function Comparisons({ sheet, sets, set }: Setting): ReactNode {
  const [left, right = left] = sets;
  return (
    <List<Comparison>
      title="Only if"
      noun="comparison"
      items={sheet.compare}
      fresh={left && right ? { left, relation: "includes", right } : undefined}
      onChange={(compare) => set({ compare })}
    >
      {(it, number, setIt) => {
        const side = (which: "left" | "right"): ReactNode => (
          <Choice
            label={`The ${which} set ${number}`}
            isBare
            value={it[which]}
            options={optionsOf(sets, it[which])}
            onChange={(name) => setIt({ ...it, [which]: name })}
          />
        );
        return (
          <div className="comparison">
            {side("left")}
            <Choice<Comparison["relation"]>
              label={`Relation ${number}`}
              isBare
              value={it.relation}
              options={[
                ["includes", "includes"],
                ["equals", "equals"],
              ]}
              onChange={(relation) => setIt({ ...it, relation })}
            />
            {side("right")}
          </div>
        );
      }}
    </List>
  );
}
