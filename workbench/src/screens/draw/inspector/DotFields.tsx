import { type ReactNode, useState } from "react";
import { bracketOf, type Dot, outerDots } from "../model/drawing";
import { addLink, changed, nextKey } from "../model/edits";
import { dotName } from "../model/words";
import { alternativesIn, Check, Choice, Text } from "./fields";
import type { PartProps } from "./Inspector";
import { Conditions, Name, Roles } from "./shared";

export function DotFields({ editing, vocabulary, open, dot }: PartProps & { dot: Dot }): ReactNode {
  const { sheet, setSheet } = editing;
  const set = (change: Partial<Dot>, gesture?: string): void =>
    setSheet(changed(sheet, dot.key, change), gesture);
  const dots = outerDots(sheet);
  const [goal, setGoal] = useState((dots.find((it) => it !== dot) ?? dot).key);
  const connect = (): void => {
    if (!dots.some(({ key }) => key === goal)) return;
    setSheet(addLink(sheet, dot.key, goal, []));
    open(nextKey(sheet));
  };
  return (
    <>
      <Roles editing={editing} part={dot} />
      <div className="fields">
        <Name editing={editing} part={dot} />
        <Text
          label="Type"
          hint="any, or a | b"
          value={dot.types.join(" | ")}
          suggestions={vocabulary.types.map(({ name }) => name)}
          onChange={(text, gesture) => set({ types: alternativesIn(text) }, gesture)}
        />
      </div>
      {dot.types.length > 0 && (
        <Check
          label="Any type but this"
          value={dot.exclude}
          onChange={(exclude) => set({ exclude })}
        />
      )}
      <Text
        label="Fixed value"
        hint={`"text", ${dot.types[0] ?? "view"}("key") or $parameter`}
        value={dot.is}
        onChange={(is, gesture) => set({ is }, gesture)}
      />
      <Conditions editing={editing} part={dot} labels={vocabulary.labels.map(({ name }) => name)} />
      {!bracketOf(sheet, dot) && (
        <div className="fields to-foot">
          <Choice
            label="New edge to"
            value={goal}
            options={dots.map((it) => [it.key, dotName(it)] as const)}
            onChange={setGoal}
          />
          <button onClick={connect}>Connect</button>
        </div>
      )}
    </>
  );
}
