// Saving decisions. They are sent one after another, since undoing one moves the lines of the rest.

import { fetchJson, fetchList } from "./client";
import { refresh } from "./queries";
import type { Changed, Edit, EditVerb } from "./types";

let last: Promise<unknown> = Promise.resolve();

function inTurn<T>(change: () => Promise<T>, ...affected: string[]): Promise<T> {
  const done = last.then(change);
  last = done.catch(() => undefined);
  return done.finally(() => void refresh(...affected));
}

export function saveEdit(view: string, edit: EditVerb, note = ""): Promise<Changed> {
  // Whoever types a new label has the known ones in sight.
  const body = { edits: [edit], view, note, new_label: true };
  return inTurn(() => fetchJson<Changed>("edits", { body }), "edits", "project");
}

/** Takes out the last edit that is written so, which may be one that is still being saved. */
export function undoEdit(written: string | Promise<string | undefined>): Promise<void> {
  const undo = async (): Promise<void> => {
    const text = await written;
    const edit = (await fetchList<Edit>("edits")).records.findLast((it) => it.text === text);
    if (edit) await fetchJson(`edits/${edit.line}`, { method: "DELETE", parameters: { text } });
  };
  return inTurn(undo, "edits", "project");
}

export function changeCategory(
  verb: "add" | "put" | "take",
  name: string,
  ids?: string[],
): Promise<Changed> {
  const change = (): Promise<Changed> => fetchJson("categories", { body: { verb, name, ids } });
  return inTurn(change, "categories", "categories/up");
}
