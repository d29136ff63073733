import { type InputHTMLAttributes, type ReactNode, useState } from "react";

interface Props extends InputHTMLAttributes<HTMLInputElement> {
  value: string;
  onCommit: (value: string) => void;
}

/** An input whose text counts once it is left, or on Enter. */
export function Entry({ value, onCommit, ...rest }: Props): ReactNode {
  const [draft, setDraft] = useState<string>();
  const commit = (): void => {
    if (draft !== undefined && draft.trim() !== value) onCommit(draft.trim());
    setDraft(undefined);
  };
  return (
    <input
      {...rest}
      spellCheck={false}
      value={draft ?? value}
      onChange={({ target }) => setDraft(target.value)}
      onBlur={commit}
      onKeyDown={({ key }) => {
        if (key === "Enter") commit();
        if (key === "Escape") setDraft(undefined);
      }}
    />
  );
}
