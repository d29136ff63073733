import { Plus, X } from "lucide-react";
import { type KeyboardEvent, type ReactNode, useId, useState } from "react";
import type { EditVerb } from "../../api/types";
import { Failure } from "../../parts/Remarks";
import { type Subject, useSaving } from "./subject";

interface Props {
  subject: Subject;
  /** Without one, the values are added under a label that the user names. */
  label?: string;
  known?: string[];
  values: string[];
  onClose: () => void;
}

export function Correction({
  subject,
  label,
  known = [],
  values: first,
  onClose,
}: Props): ReactNode {
  const [values, setValues] = useState(first.length > 0 ? first : [""]);
  const [named, setNamed] = useState("");
  const [note, setNote] = useState("");
  const [saving, list] = [useSaving(subject), useId()];
  const given = values.filter((value) => value.trim() !== "");
  const { id } = subject;
  const edit: EditVerb =
    label !== undefined && given.length === 0
      ? { verb: "remove", id, label }
      : { verb: label === undefined ? "add" : "set", id, values: { [label ?? named]: given } };

  // A text area keeps the line breaks that a value may have.
  const submitOnEnter = (event: KeyboardEvent<HTMLTextAreaElement>): void => {
    if (event.key !== "Enter" || event.shiftKey || event.nativeEvent.isComposing) return;
    event.preventDefault();
    event.currentTarget.form?.requestSubmit();
  };
  return (
    <form
      className="correction"
      onKeyDown={({ key }) => key === "Escape" && onClose()}
      onSubmit={(event) => {
        event.preventDefault();
        if (!saving.isPending) saving.mutate({ ...edit, note }, { onSuccess: onClose });
      }}
    >
      {label === undefined && (
        <>
          <input
            autoFocus
            required
            aria-label="Label"
            placeholder="Label"
            list={list}
            value={named}
            onChange={({ target }) => setNamed(target.value)}
          />
          <datalist id={list}>
            {known.map((it) => (
              <option key={it} value={it} />
            ))}
          </datalist>
        </>
      )}
      {values.map((value, place) => (
        <div key={place} className="row">
          <textarea
            className="grow"
            rows={1}
            dir="auto"
            aria-label={`Value ${place + 1}`}
            placeholder="Value"
            required={label === undefined && place === 0}
            autoFocus={place === 0 ? label !== undefined : place >= first.length}
            value={value}
            onFocus={({ target }) => target.select()}
            onKeyDown={submitOnEnter}
            onChange={({ target }) => setValues(values.with(place, target.value))}
          />
          <button
            type="button"
            className="quiet icon"
            aria-label={`Remove value ${place + 1}`}
            onClick={() => setValues(values.toSpliced(place, 1))}
          >
            <X />
          </button>
        </div>
      ))}
      <Failure error={saving.error} />
      <div className="row">
        <button type="button" className="quiet" onClick={() => setValues([...values, ""])}>
          <Plus /> Another value
        </button>
        <input
          className="grow"
          aria-label="Note"
          placeholder="Why (optional)"
          value={note}
          onChange={({ target }) => setNote(target.value)}
        />
        <button className="primary">{edit.verb === "remove" ? "Remove the label" : "Save"}</button>
        <button type="button" onClick={onClose}>
          Cancel
        </button>
      </div>
    </form>
  );
}
