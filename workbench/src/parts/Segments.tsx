import type { KeyboardEvent, ReactNode } from "react";

interface Props<T> {
  label: string;
  options: readonly (readonly [value: T, shown: ReactNode])[];
  value: T;
  onChange: (value: T) => void;
}

/** One choice of a few, all in sight. */
export function Segments<T extends string>({
  label,
  options,
  value,
  onChange,
}: Props<T>): ReactNode {
  const step = (event: KeyboardEvent<HTMLElement>): void => {
    const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (by === undefined) return;
    const place =
      (options.findIndex(([own]) => own === value) + by + options.length) % options.length;
    const button = event.currentTarget.querySelectorAll("button")[place];
    button?.focus();
    button?.click();
  };
  return (
    <div className="segments" role="radiogroup" aria-label={label} onKeyDown={step}>
      {options.map(([own, shown]) => (
        <button
          key={own}
          type="button"
          role="radio"
          aria-checked={own === value}
          tabIndex={own === value ? 0 : -1}
          onClick={() => onChange(own)}
        >
          {shown}
        </button>
      ))}
    </div>
  );
}
