// Changes to a sheet. Each gives a new one, so that the old one can be gone back to.

import {
  bracketOf,
  type Dot,
  dotAt,
  freshKey,
  isDot,
  isNegated,
  type Link,
  linksAt,
  type Part,
  partsOf,
  type Sheet,
} from "./drawing";
import { freePlace } from "./layout";
import { freshName, mentions, namesIn } from "./names";

const LETTERS = Array.from("abcdfghjkmn");

export function changed(sheet: Sheet, key: number, change: Partial<Dot & Link>): Sheet {
  const apply = <T extends Part>(part: T): T => (part.key === key ? { ...part, ...change } : part);
  return { ...sheet, dots: sheet.dots.map(apply), links: sheet.links.map(apply) };
}

/** The key that the next part gets. */
export function nextKey(sheet: Sheet): number {
  return freshKey(partsOf(sheet));
}

export function addDot(sheet: Sheet, types: string[], beside?: Dot): Sheet {
  const name = freshName(namesIn(sheet), LETTERS);
  const [key, at] = [nextKey(sheet), freePlace(sheet, beside)];
  const dot = { key, name, types, has: [], at, negated: beside?.negated };
  return { ...sheet, dots: [...sheet.dots, dot] };
}

export function addLink(sheet: Sheet, from: number, to: number, labels: string[]): Sheet {
  const key = nextKey(sheet);
  const link: Link = { key, name: "", from, to, labels, direction: "forward", has: [] };
  return { ...sheet, links: [...sheet.links, link] };
}

/** Columns and sort keys go with the parts that they speak of. */
function withoutColumnsOf(sheet: Sheet, parts: Part[]): Sheet {
  const names = parts.flatMap((part) => (isDot(part) ? [part.name] : [part.name, part.path ?? ""]));
  const stays = ({ value }: { value: string }): boolean => !names.some((it) => mentions(value, it));
  return { ...sheet, columns: sheet.columns.filter(stays), order: sheet.order.filter(stays) };
}

/** A bracket leaves its edges behind, and does not outlast any of them. */
export function remove(sheet: Sheet, part: Part): Sheet {
  const own = [part, ...linksAt(sheet, part.key)];
  const gone = [...own, ...own.flatMap((it) => bracketOf(sheet, it) ?? [])];
  const freed = (link: Link): Link =>
    gone.some(({ key }) => key === link.bracket)
      ? { ...link, bracket: undefined, arrival: undefined }
      : link;
  return {
    ...withoutColumnsOf(sheet, gone),
    dots: sheet.dots.filter((dot) => !gone.includes(dot)),
    links: sheet.links.filter((link) => !gone.includes(link)).map(freed),
  };
}

/** An edge takes along an end that nothing else holds, as in "has no such neighbour". */
export function setNegated(sheet: Sheet, part: Part, negated: boolean): Sheet {
  const isLoose = (key: number): boolean =>
    linksAt(sheet, key).every(
      (it) => it === part || it.bracket === part.key || isNegated(sheet, it),
    );
  const others = (): number[] => {
    if (isDot(part)) return [];
    const ends = [part.to, part.from];
    if (!negated) return ends;
    const isOpen = part.from !== part.to && !ends.some((key) => dotAt(sheet, key)?.negated);
    return isOpen ? ends.filter(isLoose).slice(0, 1) : [];
  };
  const next = [part.key, ...others()].reduce((it, key) => changed(it, key, { negated }), sheet);
  const hidden = partsOf(next).filter((it) => isNegated(next, it));
  return withoutColumnsOf(next, hidden);
}
