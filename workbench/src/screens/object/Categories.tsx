import { useMutation, useQuery } from "@tanstack/react-query";
import { Tag, X } from "lucide-react";
import { type ReactNode, useId, useState } from "react";
import { changeCategory } from "../../api/curation";
import { isSameLabel } from "../../api/oem";
import { listAt, useCategories } from "../../api/queries";
import type { Category } from "../../api/types";
import { notifyFailure } from "../../app/notices";
import type { Subject } from "./subject";

export function Categories({ subject: { id, ids, canEdit } }: { subject: Subject }): ReactNode {
  const all = useCategories().data ?? [];
  const above = useQuery({
    ...listAt<Category>("categories/up", { parameters: { id } }),
    enabled: all.length > 0,
    staleTime: 0,
  });
  const own =
    above.data?.records.filter((it) => it.above?.some((member) => ids.includes(member))) ?? [];
  const [typed, setTyped] = useState("");
  const [list, known] = [useId(), all.find(({ name }) => isSameLabel(name, typed.trim()))];
  const filing = useMutation({
    mutationFn: async () => {
      if (!known) await changeCategory("add", typed);
      await changeCategory("put", known?.name ?? typed, [id]);
    },
    onSuccess: () => setTyped(""),
    onError: notifyFailure,
  });
  if (!canEdit && own.length === 0) return null;

  return (
    <form
      className="row filing"
      aria-label="Categories"
      onSubmit={(event) => {
        event.preventDefault();
        filing.mutate();
      }}
    >
      {own.map(({ name }) => (
        <span key={name} className="chip">
          <Tag className="muted" /> <bdi>{name}</bdi>
          {canEdit && (
            <button
              type="button"
              className="quiet small icon"
              aria-label={`Take it out of ${name}`}
              onClick={() => void changeCategory("take", name, [id]).catch(notifyFailure)}
            >
              <X />
            </button>
          )}
        </span>
      ))}
      {canEdit && (
        <input
          aria-label="File under a category"
          placeholder="File under a category…"
          required
          list={list}
          value={typed}
          onChange={({ target }) => setTyped(target.value)}
        />
      )}
      <datalist id={list}>
        {all.map(({ name }) => (
          <option key={name} value={name} />
        ))}
      </datalist>
      {typed.trim() !== "" && (
        <button>{known ? "File it" : "Make this category, and file it"}</button>
      )}
    </form>
  );
}
