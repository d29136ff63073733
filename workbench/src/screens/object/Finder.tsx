import { keepPreviousData, useQueries, useQuery } from "@tanstack/react-query";
import { type ReactNode, useCallback, useEffect, useState } from "react";
import { keyOf, type OemObject, textOf, titleOf } from "../../api/oem";
import { listAt } from "../../api/queries";
import type { List } from "../../api/types";
import { notify } from "../../app/notices";
import { go } from "../../app/route";
import type { ScreenProps } from "../../app/screens";
import { count } from "../../parts/format";
import { Empty, Loaded } from "../../parts/Loaded";
import { Rows } from "../../parts/Rows";
import { useSettled } from "../../parts/useSettled";

const PAGE = 500;

/** The objects of one view of a stored run. Only the pages in sight are fetched. */
export function Finder({ outline, parameters }: ScreenProps): ReactNode {
  const views = outline.views.filter((it) => it.public).map(({ name }) => name);
  const meant = parameters.view ?? parameters.id?.split("(")[0];
  const view = views.find((name) => name === meant) ?? views[0] ?? "";
  const [typed, setTyped] = useState("");
  const search = useSettled(typed);
  return (
    <section className="panel" aria-label="Objects of a view">
      <div className="panel-head">
        <select
          aria-label="View"
          value={view}
          onChange={({ target }) => go("object", { view: target.value, run: parameters.run })}
        >
          {views.map((name) => (
            <option key={name} value={name}>
              {name}
            </option>
          ))}
        </select>
        <input
          className="grow"
          type="search"
          aria-label="Search"
          placeholder="Search"
          value={typed}
          onChange={({ target }) => setTyped(target.value)}
        />
      </div>
      <Found
        key={JSON.stringify([view, search])}
        view={view}
        search={search}
        id={parameters.id}
        run={parameters.run}
      />
    </section>
  );
}

interface FoundProps {
  view: string;
  search: string;
  id?: string;
  run?: string;
}

function Found({ view, search, id, run }: FoundProps): ReactNode {
  const page = (number: number): ReturnType<typeof listAt<OemObject>> =>
    listAt("objects", {
      parameters: { view, search, run: run ?? "last", offset: number * PAGE, limit: PAGE },
    });
  const first = useQuery<List<OemObject>>({ ...page(0), placeholderData: keepPreviousData });
  const [sight, setSight] = useState([0]);
  const onRange = useCallback(
    (...ends: number[]) => setSight([...new Set(ends.map((row) => Math.floor(row / PAGE)))]),
    [],
  );
  const numbers = useSettled(sight, 60);
  const pages = useQueries({ queries: numbers.map(page) });
  const at = (row: number): OemObject | undefined =>
    pages[numbers.indexOf(Math.floor(row / PAGE))]?.data?.records[row % PAGE];

  // The row that was moved to is opened as soon as its page has come.
  const [moved, setMoved] = useState<{ row: number; isOpened: boolean }>();
  const wanted = moved && !moved.isOpened ? at(moved.row) : undefined;
  useEffect(() => {
    if (!wanted) return;
    setMoved((it) => it && { ...it, isOpened: true });
    if (wanted["@id"] === undefined)
      notify("This object has no id, so it has no page. Explore shows all of it.");
    else go("object", { id: wanted["@id"], view, run }, { replace: id !== undefined });
  }, [wanted, view, run, id]);
  const isMoved = moved && (!moved.isOpened || [id, undefined].includes(at(moved.row)?.["@id"]));
  const listed = id === undefined ? -1 : first.data?.records.findIndex((it) => it["@id"] === id);
  const open = (row: number): void => setMoved({ row, isOpened: false });

  return (
    <Loaded query={first}>
      {({ summary: { total } }) =>
        total === 0 ? (
          <Empty title={search ? "No object has these words" : "This view is empty"} />
        ) : (
          <>
            <Rows
              role="listbox"
              label="Objects"
              count={total}
              rowHeight={50}
              active={isMoved ? moved.row : (listed ?? -1)}
              onMove={open}
              onChoose={open}
              onRange={onRange}
              row={(row) => ({ className: "two-lines", children: <Entry object={at(row)} /> })}
            />
            <p className="footnote">{count(total, "object")}</p>
          </>
        )
      }
    </Loaded>
  );
}

function Entry({ object }: { object: OemObject | undefined }): ReactNode {
  if (!object) return <span className="muted">…</span>;
  const id = object["@id"];
  return (
    <>
      <bdi className="clip">
        {titleOf(object) ?? (id === undefined ? textOf(object) : keyOf(id))}
      </bdi>
      <bdi className="clip muted small">{id ?? "no id"}</bdi>
    </>
  );
}
