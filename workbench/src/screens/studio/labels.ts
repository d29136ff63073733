// A label for a value, from the markup around it.

import type { Target } from "./spots";

const MOST_LETTERS = 30;
/** So many elements around a value may say what it is. */
const NEAR = 2;
/** Classes that say how a thing looks, or that a tool made up. */
const NAMELESS = /[\d:[]|^.{1,2}$|^(bg|btn|col|flex|font|grid|is|js|row|text|[mpwh][trblxy]?)-/;

export function suggestLabel({ node, spot }: Target): string {
  if (spot.attribute) return "image" in node.dataset ? "image" : "link";
  const near: Element[] = [];
  for (let it: Element | null = node; it && near.length < NEAR; it = it.parentElement) {
    if (it.textContent.trim() === node.textContent.trim()) near.push(it);
    else break;
  }
  const names = [
    ...near.map((it) => it.getAttribute("itemprop")),
    columnHeading(node),
    caption(node),
    node.closest("h1, h2, h3, h4, h5, h6") && "title",
    ...near.flatMap((it) => [...it.classList].filter((name) => !NAMELESS.test(name))),
    node.closest("time") && "date",
  ];
  return names.map((name) => asLabel(name ?? "")).find(Boolean) ?? "text";
}

function columnHeading(node: Element): string | undefined {
  const cell = node.closest<HTMLTableCellElement>("td, th");
  const top = cell?.closest("table")?.rows[0];
  if (!cell || !top || top.contains(cell)) return undefined;
  // Cells may span, so the column is found by where it is drawn.
  const { left, right } = cell.getBoundingClientRect();
  const isAbove = (heading: Element): boolean => {
    const box = heading.getBoundingClientRect();
    return box.left <= (left + right) / 2 && (left + right) / 2 <= box.right;
  };
  return [...top.querySelectorAll("th")].find(isAbove)?.innerText.replace(/\[.*?]/g, "");
}

function caption(node: Element): string | undefined {
  const before = node.closest("dd")?.previousElementSibling;
  return before?.matches("dt") ? before.textContent : undefined;
}

function asLabel(name: string): string {
  const last = name.split("__").findLast(Boolean) ?? "";
  const label = (last.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? []).join("_");
  return label.length <= MOST_LETTERS ? label : "";
}
