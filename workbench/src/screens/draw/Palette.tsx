import { MoveRight, CircleDot } from "lucide-react";
import { type ReactNode, useState } from "react";
import { bracketOf, dotAt, isDot } from "./model/drawing";
import { addDot, addLink, nextKey } from "./model/edits";
import { dotName } from "./model/words";
import type { Editing } from "./useDrawing";
import type { Term, Vocabulary } from "./useVocabulary";

/** A longer list is narrowed by the search field. */
const MOST_TERMS = 60;

interface Props {
  editing: Editing;
  vocabulary: Vocabulary;
}

export function Palette({ editing, vocabulary }: Props): ReactNode {
  const { sheet, part, setSheet, select } = editing;
  const [search, setSearch] = useState("");
  const canAdd = sheet.operation === undefined;
  const selected = part && (isDot(part) ? part : undefined);
  const start = selected && !bracketOf(sheet, selected) ? selected : undefined;

  const addNode = ({ name }: Term): void => {
    setSheet(addDot(sheet, name ? [name] : []));
    select(nextKey(sheet));
  };
  const addEdge = ({ name, leadsTo = [] }: Term): void => {
    const from = start?.key ?? nextKey(sheet);
    const begun = start ? sheet : addDot(sheet, []);
    const to = nextKey(begun);
    setSheet(addLink(addDot(begun, leadsTo, dotAt(begun, from)), from, to, name ? [name] : []));
    select(to);
  };
  const group = (what: "node" | "edge", terms: Term[]): ReactNode => {
    const found = terms.filter(({ name }) => name.toLowerCase().includes(search.toLowerCase()));
    return (
      <ul>
        {found.slice(0, MOST_TERMS).map((term) => (
          <li key={`${term.name} ${term.detail}`}>
            <button
              className="quiet small"
              aria-disabled={!canAdd}
              onClick={() => canAdd && (what === "node" ? addNode : addEdge)(term)}
            >
              {what === "node" ? <CircleDot /> : <MoveRight />}
              <span className="unseen">Add {term.name && what} </span>
              <bdi className="clip grow">{term.name || `any ${what}`}</bdi>
              <span className="small clip" aria-hidden>
                {term.detail}
              </span>
            </button>
          </li>
        ))}
        {found.length > MOST_TERMS && <li className="muted small">Search for the others.</li>}
      </ul>
    );
  };
  const any = { name: "", detail: "" };

  return (
    <section className="panel palette" aria-label="Palette">
      <div className="panel-head">
        <input
          type="search"
          className="grow"
          aria-label="Search the palette"
          placeholder="Search the shape"
          value={search}
          onChange={({ target }) => setSearch(target.value)}
        />
      </div>
      <div className="scrolls">
        <h2>Nodes</h2>
        {group("node", [...vocabulary.types, any])}
        <h2 className="clip">{start ? `Edges from ${dotName(start)}` : "Edges"}</h2>
        {start && vocabulary.standing && <p className="muted small">{vocabulary.standing}</p>}
        {group("edge", [...(start ? vocabulary.labels : []), ...vocabulary.edgeLists, any])}
        {!start && <p className="muted small">Select a node to see its labels.</p>}
      </div>
    </section>
  );
}
