import { Parentheses } from "lucide-react";
import type { ReactNode } from "react";
import { join, joinable } from "../model/brackets";
import { bracketOf, isNegated, type Link, outerDots } from "../model/drawing";
import { changed, nextKey } from "../model/edits";
import type { Direction } from "../model/form";
import { isAnonymous } from "../model/names";
import { dotName, partTitle } from "../model/words";
import { alternativesIn, Check, Choice, Text } from "./fields";
import type { PartProps } from "./Inspector";
import { Conditions, Name, Roles } from "./shared";

type Props = PartProps & { link: Link };
type Setting = Props & { set: (change: Partial<Link>, gesture?: string) => void };

const REPEATS = [
  [undefined, "Once"],
  ["+", "+ once or more"],
  ["*", "* any number"],
  ["?", "? at most once"],
] as const;

export function LinkFields(props: Props): ReactNode {
  const { editing, open, link } = props;
  const { sheet, setSheet } = editing;
  const set: Setting["set"] = (change, gesture) =>
    setSheet(changed(sheet, link.key, change), gesture);
  const bracket = bracketOf(sheet, link);
  const hasBounds = REPEATS.every(([sign]) => sign !== link.repeat);
  return (
    <>
      <Roles editing={editing} part={link} />
      {!link.isBracket && <Labels {...props} set={set} />}
      <div className="fields">
        <Choice
          label="Repeat"
          isMain={link.isBracket}
          value={hasBounds ? "{1,3}" : link.repeat}
          options={[...REPEATS, ["{1,3}", "{m,n} within bounds"]]}
          onChange={(repeat) => set({ repeat })}
        />
        {hasBounds && (
          <Text
            label="Bounds"
            value={link.repeat}
            objection={(text) => (/^\{[\d\s,]+\}$/.test(text) ? undefined : "Write them as {2,4}.")}
            onChange={(repeat, gesture) => set({ repeat }, gesture)}
          />
        )}
      </div>
      {!bracket && <Path {...props} set={set} />}
      {!bracket && !link.isBracket && <Ends {...props} set={set} />}
      {!link.isBracket && <Conditions editing={editing} part={link} labels={[]} />}
      {bracket?.to === link.to && <Arrival {...props} set={set} />}
      {!bracket && isNegated(sheet, link) && (
        <Text
          label="Condition within the negation"
          value={link.negatedWhere}
          onChange={(negatedWhere, gesture) => set({ negatedWhere }, gesture)}
        />
      )}
      {(bracket ? [] : joinable(sheet, link)).map((other) => (
        <button
          key={other.key}
          onClick={() => {
            setSheet(join(sheet, link, other));
            open(link.isBracket ? link.key : nextKey(sheet));
          }}
        >
          <Parentheses />
          <span className="clip">Bracket with {partTitle(sheet, other).replace(/^Edge /, "")}</span>
        </button>
      ))}
    </>
  );
}

function Labels({ editing, vocabulary, link, set }: Setting): ReactNode {
  return (
    <>
      <div className="fields">
        <Name editing={editing} part={link} />
        <Text
          label="Labels"
          isMain
          hint="any, or a | b"
          value={link.labels.join(" | ")}
          suggestions={[...vocabulary.labels, ...vocabulary.edgeLists].map(({ name }) => name)}
          onChange={(text, gesture) => set({ labels: alternativesIn(text) }, gesture)}
        />
      </div>
      <div className="fields to-foot">
        <Choice<Direction>
          label="Direction"
          value={link.direction}
          options={[
            ["forward", "Forward"],
            ["backward", "Backward"],
            ["both", "Either way"],
          ]}
          onChange={(direction) => set({ direction })}
        />
        <Check
          label="Any label but these"
          value={link.exclude}
          disabled={link.labels.length === 0}
          onChange={(exclude) => set({ exclude })}
        />
      </div>
    </>
  );
}

function Path({ editing, link, set }: Setting): ReactNode {
  return (
    <>
      <div className="fields">
        <Choice<Link["best"]>
          label="Paths"
          value={link.best}
          options={[
            [undefined, "All"],
            ["shortest", "Shortest"],
            ["longest", "Longest"],
          ]}
          onChange={(best) => set({ best })}
        />
        <Name editing={editing} part={link} field="path" />
      </div>
      {link.best && (
        <Text
          label="Measured by"
          hint={`length, or as in sum(${link.name || "e"}.km)`}
          value={link.by}
          onChange={(by, gesture) => set({ by }, gesture)}
        />
      )}
    </>
  );
}

function Ends({ editing, link, set }: Setting): ReactNode {
  const options = outerDots(editing.sheet).map((dot) => [dot.key, dotName(dot)] as const);
  return (
    <div className="fields">
      <Choice label="From" value={link.from} options={options} onChange={(from) => set({ from })} />
      <Choice label="To" value={link.to} options={options} onChange={(to) => set({ to })} />
    </div>
  );
}

function Arrival({ link: { arrival = { id: "" } }, set }: Setting): ReactNode {
  return (
    <div className="fields">
      <Text
        label="Each round ends at"
        hint="a name"
        value={isAnonymous(arrival.id) ? "" : arrival.id}
        onChange={(id, gesture) => set({ arrival: { ...arrival, id } }, gesture)}
      />
      <Text
        label="Condition there"
        value={arrival.where}
        onChange={(where, gesture) => set({ arrival: { ...arrival, where } }, gesture)}
      />
    </div>
  );
}
