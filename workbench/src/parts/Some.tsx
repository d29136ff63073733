import { type ReactNode, useState } from "react";

interface Props<T> {
  items: T[];
  first: number;
  /** The element round the button, which must fit among the items. */
  as?: "div" | "li";
  children: (item: T, place: number) => ReactNode;
}

const STEP = 200;

/** The first items of a list that may be very long, and a button for more. */
export function Some<T>({ items, first, as: Holder = "div", children }: Props<T>): ReactNode {
  const [shown, setShown] = useState(first);
  return (
    <>
      {items.slice(0, shown).map(children)}
      {items.length > shown && (
        <Holder>
          <button type="button" className="quiet small" onClick={() => setShown(shown + STEP)}>
            {(items.length - shown).toLocaleString()} more…
          </button>
        </Holder>
      )}
    </>
  );
}
