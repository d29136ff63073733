// Fields that both nodes and edges have.

import type { ReactNode } from "react";
import { quoted } from "../../../editor/lorel";
import { bracketOf, isDot, isNegated, type Part } from "../model/drawing";
import { changed, setNegated } from "../model/edits";
import { anonymousName, isAnonymous, namesIn, renameVariable } from "../model/names";
import { columnsOf, isReturned, setReturned } from "../model/result";
import type { Editing } from "../useDrawing";
import { Check, List, Text } from "./fields";

interface Props {
  editing: Editing;
  part: Part;
}

/** Conditions and columns follow a new name. */
export function Name({
  editing,
  part,
  field = "name",
}: Props & { field?: "name" | "path" }): ReactNode {
  const { sheet, setSheet } = editing;
  const old = (field === "path" && !isDot(part) ? part.path : part.name) ?? "";
  const rename = (name: string): void => {
    if (name && old) {
      setSheet(renameVariable(sheet, old, name));
      return;
    }
    const columns = sheet.columns.filter(({ value }) => value !== quoted(old));
    if (isDot(part)) setSheet(renameVariable({ ...sheet, columns }, old, anonymousName(sheet)));
    else setSheet(changed({ ...sheet, columns }, part.key, { [field]: name }));
  };
  const objection = (name: string): string | undefined => {
    if (name.includes("`")) return "A name cannot have a backtick.";
    return name && name !== old && namesIn(sheet).includes(name)
      ? "This name is taken."
      : undefined;
  };
  return (
    <Text
      label={field === "name" ? "Name" : "Path name"}
      hint="none"
      value={isAnonymous(old) ? "" : old}
      waits
      objection={objection}
      onChange={rename}
    />
  );
}

export function Roles({ editing: { sheet, setSheet }, part }: Props): ReactNode {
  if (bracketOf(sheet, part)) return <p className="muted small">This is within a bracket.</p>;
  const negated = isNegated(sheet, part);
  const returned = !negated && isReturned(sheet, part);
  return (
    <div className="fields">
      <Check
        label="In the result"
        value={returned}
        disabled={negated || (returned && columnsOf(sheet).length === 1)}
        onChange={(value) => setSheet(setReturned(sheet, part, value))}
      />
      <Check
        label="Negated"
        value={negated}
        onChange={(value) => setSheet(setNegated(sheet, part, value))}
      />
    </div>
  );
}

export function Conditions({ editing, part, labels }: Props & { labels: string[] }): ReactNode {
  const { sheet, setSheet } = editing;
  const name = isAnonymous(part.name) ? undefined : quoted(part.name);
  return (
    <>
      <Text
        label="Condition"
        hint={
          name ? `${name}.${quoted(labels[0] ?? "size")} != "…"` : "give it a name to refer to it"
        }
        value={part.where}
        onChange={(where, gesture) => setSheet(changed(sheet, part.key, { where }), gesture)}
      />
      <List
        title="Has the values"
        noun="value"
        items={part.has}
        fresh={{ label: "", value: "" }}
        onChange={(has, gesture) => setSheet(changed(sheet, part.key, { has }), gesture)}
      >
        {(test, number, set) => (
          <>
            <Text
              label={`Label ${number}`}
              isBare
              hint="label"
              value={test.label}
              suggestions={labels}
              objection={(label) =>
                label && part.has.some((it) => it !== test && it.label === label)
                  ? "It is listed already."
                  : undefined
              }
              onChange={(label, gesture) => set({ ...test, label }, gesture)}
            />
            <Text
              label={`Value ${number}`}
              isBare
              hint='"text" or 12'
              value={test.value}
              onChange={(value, gesture) => set({ ...test, value }, gesture)}
            />
          </>
        )}
      </List>
    </>
  );
}
