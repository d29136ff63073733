// What the studio draws on the page. The frame has none of the workbench's styles.

import { isSameLabel } from "../../api/oem";
import type { TriedWrapper } from "./api";
import type { Field } from "./lesson";

const HUES = [150, 60, 260, 340, 200, 100, 300, 25];

/** Any rule of the page's own wins over the first layer, and none over the important ones. */
const STYLES = `
@layer {
  html { background: white; color: #1f2328; font: 14px/1.45 system-ui, sans-serif; }
  body { margin: 14px; }
  a[data-address] { color: #0a58a8; }
  td, th { padding: 2px 6px; }
}
@layer {
  * { cursor: crosshair !important; }
  [data-image]::before {
    content: "▨ " attr(data-image); display: inline-block; max-width: 220px; padding: 1px 6px;
    border: 1px dashed #8a9097; border-radius: 4px; color: #5c646d; font: 12px system-ui, sans-serif;
  }
  [data-record] { outline: 1px dashed #0f6e6a !important; outline-offset: 1px !important; }
  ${HUES.map(
    (_, place) => `[data-field="${place}"] {
      background: color-mix(in srgb, ${colourOf(place)} 28%, transparent) !important;
      box-shadow: inset 0 -2px ${colourOf(place)} !important;
    }`,
  ).join("")}
  [data-pointed] { outline: 2px solid #1f2328 !important; box-shadow: 0 0 0 4px white !important; }
}`;

export function colourOf(place: number): string {
  return `oklch(0.7 0.16 ${HUES[place % HUES.length] ?? 0})`;
}

export function addStyles(page: Document): void {
  const style = page.createElement("style");
  style.textContent = STYLES;
  page.head.prepend(style);
}

/** With examples, only their fields have a colour: a table's other columns come unasked. */
export function mark(page: Document, tried: TriedWrapper | undefined, fields: Field[]): void {
  const colours = new Map<number, number>();
  tried?.fields.forEach(({ label, elements }, place) => {
    const own = fields.length > 0 ? fields.find((it) => isSameLabel(it.label, label))?.id : place;
    if (own !== undefined) for (const element of elements) colours.set(element, own % HUES.length);
  });
  const records = new Set(tried?.record_elements);
  for (const node of page.querySelectorAll<HTMLElement>("[data-n]")) {
    const number = Number(node.dataset.n);
    const colour = colours.get(number)?.toString();
    node.toggleAttribute("data-record", records.has(number));
    if (colour === undefined) node.removeAttribute("data-field");
    else if (node.dataset.field !== colour) node.dataset.field = colour;
  }
}

export function pointAt(page: Document, node: Element | undefined): void {
  page.querySelector("[data-pointed]")?.removeAttribute("data-pointed");
  node?.setAttribute("data-pointed", "");
}
