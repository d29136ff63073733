import { type KeyboardEvent, type ReactNode, useId, useState } from "react";
import { pointAt } from "./marks";
import { type Aim, candidates, type Target, targetAt } from "./spots";

interface Props {
  id: string;
  page: Document | undefined;
  aim: Aim;
  onChoose: (target: Target) => void;
}

interface Position {
  node?: HTMLElement;
  told: string;
}

const TOLD_LETTERS = 120;

/** The keyboard's way to a value: type some of it, or step through all. */
export function Finder({ id, page, aim, onChoose }: Props): ReactNode {
  const [search, setSearch] = useState("");
  const [position, setPosition] = useState<Position>();
  const help = useId();

  const move = (text: string, step: number): void => {
    if (!page) return;
    const all = candidates(page, aim, text);
    const now = position?.node && step !== 0 ? all.indexOf(position.node) : -1;
    const place = now < 0 ? 0 : (now + step + all.length) % all.length;
    const node = all[place];
    pointAt(page, node);
    // `scrollIntoView` would move the workbench too.
    const view = page.defaultView;
    if (node && view) {
      const { top, left } = node.getBoundingClientRect();
      if (top < 0 || top > view.innerHeight - 40) view.scrollBy(0, top - view.innerHeight / 2);
      if (left < 0 || left > view.innerWidth - 40) view.scrollBy(left - 40, 0);
    }
    const shown = node && targetAt(node, aim)?.spot.shown.slice(0, TOLD_LETTERS);
    const told = `${(place + 1).toLocaleString()} of ${all.length.toLocaleString()}: ${shown ?? ""}`;
    setPosition({ node, told: node ? told : "No value has this text" });
  };

  const press = (event: KeyboardEvent): void => {
    const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (step !== undefined) {
      event.preventDefault();
      move(search, step);
    } else if (event.key === "Enter" && position?.node) {
      const target = targetAt(position.node, aim);
      if (target) onChoose(target);
      // The next value of the record is then one step away.
      setSearch("");
    }
  };

  return (
    <div className="row grow studio-finder">
      <input
        id={id}
        type="search"
        aria-label="Find a value"
        aria-describedby={help}
        placeholder="Find a value"
        autoComplete="off"
        value={search}
        onKeyDown={press}
        onChange={({ target }) => {
          setSearch(target.value);
          move(target.value, 0);
        }}
      />
      <span id={help} role="status" className="grow clip muted small">
        {position ? (
          <bdi>{position.told}</bdi>
        ) : (
          <>
            <kbd>↑</kbd> <kbd>↓</kbd> move, <kbd>Enter</kbd> chooses
          </>
        )}
      </span>
    </div>
  );
}
