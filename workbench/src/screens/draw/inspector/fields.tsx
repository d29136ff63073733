// The kinds of field that the inspector is made of.

import { Plus, X } from "lucide-react";
import { type ReactNode, useId, useRef, useState } from "react";
import { flushSync } from "react-dom";
import { notify } from "../../../app/notices";

interface TextProps {
  label: string;
  value: string | undefined;
  hint?: string;
  suggestions?: string[];
  /** In a row of a list, whose heading says enough. */
  isBare?: boolean;
  /** It gets the focus when its part has just been made. */
  isMain?: boolean;
  /** `gesture` is the same for all that is typed into one field. */
  onChange: (value: string, gesture: string) => void;
  /** Why a text cannot be taken. It then stays in the field, and the old value in the drawing. */
  objection?: (value: string) => string | undefined;
  /** For a name, whose every beginning would be a renaming too. It counts on Enter or on leaving. */
  waits?: boolean;
}

export function Text(props: TextProps): ReactNode {
  const {
    label,
    value = "",
    hint,
    suggestions,
    isBare,
    isMain,
    onChange,
    objection,
    waits,
  } = props;
  const id = useId();
  // What is typed stays as it is typed, even if the drawing spells it otherwise.
  const [typed, setTyped] = useState<string>();
  const reason = typed === undefined || typed === value ? undefined : objection?.(typed.trim());
  const finish = (): void => {
    if (waits && typed !== undefined && typed !== value && !reason) onChange(typed.trim(), id);
    // The reason under the field goes with what was typed.
    if (reason) notify(`${label} is not changed. ${reason}`, "error");
    setTyped(undefined);
  };
  return (
    <div className="field">
      <label htmlFor={id} className={isBare ? "unseen" : undefined}>
        {label}
      </label>
      <input
        id={id}
        data-main={isMain ? "" : undefined}
        value={typed ?? value}
        placeholder={hint}
        list={suggestions && `${id}list`}
        autoComplete="off"
        spellCheck={false}
        aria-invalid={reason !== undefined}
        onChange={({ target }) => {
          setTyped(target.value);
          if (!waits && !objection?.(target.value.trim())) onChange(target.value, id);
        }}
        onBlur={finish}
        onKeyDown={({ key }) => key === "Enter" && !reason && finish()}
      />
      {reason && (
        <span role="alert" className="bad">
          {reason}
        </span>
      )}
      {suggestions && (
        <datalist id={`${id}list`}>
          {[...new Set(suggestions)].map((it) => (
            <option key={it} value={it} />
          ))}
        </datalist>
      )}
    </div>
  );
}

/** `a | b` as a list. */
export function alternativesIn(text: string): string[] {
  return text
    .split("|")
    .map((it) => it.trim())
    .filter(Boolean);
}

interface ChoiceProps<T> {
  label: string;
  value: T;
  options: (readonly [value: T, shown: string])[];
  isBare?: boolean;
  isMain?: boolean;
  onChange: (value: T) => void;
}

export function Choice<T>({
  label,
  value,
  options,
  isBare,
  isMain,
  onChange,
}: ChoiceProps<T>): ReactNode {
  const id = useId();
  return (
    <div className="field">
      <label htmlFor={id} className={isBare ? "unseen" : undefined}>
        {label}
      </label>
      <select
        id={id}
        data-main={isMain ? "" : undefined}
        value={options.findIndex(([own]) => own === value)}
        onChange={({ target }) => {
          const option = options[Number(target.value)];
          if (option) onChange(option[0]);
        }}
      >
        {options.map(([, shown], place) => (
          <option key={place} value={place}>
            {shown}
          </option>
        ))}
      </select>
    </div>
  );
}

interface CheckProps {
  label: string;
  value: boolean | undefined;
  disabled?: boolean;
  onChange: (value: boolean) => void;
}

export function Check({ label, value = false, disabled, onChange }: CheckProps): ReactNode {
  return (
    <label className="check">
      <input
        type="checkbox"
        checked={value}
        disabled={disabled}
        onChange={({ target }) => onChange(target.checked)}
      />
      {label}
    </label>
  );
}

interface ListProps<T> {
  title: string;
  noun: string;
  items: T[];
  /** Without it, nothing can be added. */
  fresh?: T;
  onChange: (items: T[], gesture?: string) => void;
  children: (item: T, number: number, set: (item: T, gesture?: string) => void) => ReactNode;
}

export function List<T>({
  title,
  noun,
  items,
  fresh,
  onChange,
  children,
}: ListProps<T>): ReactNode {
  const list = useRef<HTMLDivElement>(null);
  const resize = (next: T[]): void => {
    flushSync(() => onChange(next));
    // The button that was pressed may be gone.
    if (document.activeElement === document.body) list.current?.querySelector("button")?.focus();
  };
  return (
    <div ref={list} className="list" role="group" aria-label={title}>
      <div className="row">
        <h3 className="grow">{title}</h3>
        {fresh !== undefined && (
          <button
            className="quiet small"
            aria-label={`Add ${noun}`}
            onClick={() => resize([...items, fresh])}
          >
            <Plus /> Add
          </button>
        )}
      </div>
      {items.map((item, place) => (
        <div key={place} className="fields">
          {children(item, place + 1, (next, gesture) => onChange(items.with(place, next), gesture))}
          <button
            className="quiet icon"
            aria-label={`Remove ${noun} ${place + 1}`}
            onClick={() => resize(items.toSpliced(place, 1))}
          >
            <X />
          </button>
        </div>
      ))}
    </div>
  );
}
