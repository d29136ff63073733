import { useMutation, type UseMutationResult } from "@tanstack/react-query";
import { saveEdit } from "../../api/curation";
import type { Changed, Edit, EditVerb } from "../../api/types";
import { notify } from "../../app/notices";

/** The object on the page, as its parts need it. */
export interface Subject {
  id: string;
  view: string;
  /** All the ids that it goes by. */
  ids: string[];
  /** Those in the file that are about it. */
  edits: Edit[];
  canEdit: boolean;
}

export function useSaving({
  view,
}: Subject): UseMutationResult<Changed, Error, EditVerb & { note?: string }> {
  return useMutation({
    mutationFn: ({ note, ...edit }) => saveEdit(view, edit, note),
    onSuccess: ({ warnings: [doubt] }) =>
      notify(doubt ? `Saved, but ${doubt.message}.` : "Saved in medley.edits."),
  });
}
