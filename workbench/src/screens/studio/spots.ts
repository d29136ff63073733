// The values of the page in the frame.

import type { Spot } from "./lesson";

/** What choosing an element takes from it. */
export type Aim = "text" | "address" | "unwanted";

export interface Target {
  node: HTMLElement;
  spot: Spot;
}

/** What a click on `clicked` would choose. An image has no text, so it gives its address. */
export function targetAt(clicked: Element, aim: Aim): Target | undefined {
  const wantsAddress = aim === "address" || (aim === "text" && clicked.matches("[data-image]"));
  const node = clicked.closest<HTMLElement>(wantsAddress ? "[data-address]" : "[data-n]");
  if (!node || node.matches("html, body")) return undefined;
  const { n, attribute, address = "", image } = node.dataset;
  const element = Number(n);
  if (wantsAddress) return { node, spot: { element, attribute, shown: address } };
  if (aim === "text" && !hasOwnText(node) && node.childElementCount !== 1) return undefined;
  const shown = image ?? node.innerText.replace(/\s+/g, " ").trim();
  return shown ? { node, spot: { element, shown } } : undefined;
}

/** The elements that the keyboard moves through, in the page's order. */
export function candidates(page: Document, aim: Aim, search: string): HTMLElement[] {
  const wanted = search.trim().toLowerCase();
  const has = (text: string | undefined): boolean => !!text?.toLowerCase().includes(wanted);
  const fits = (node: HTMLElement): boolean =>
    aim === "address"
      ? "address" in node.dataset &&
        [node.dataset.address, node.dataset.image, node.textContent].some(has)
      : has(node.dataset.image) || (hasOwnText(node) && has(node.textContent));
  const all = page.body.querySelectorAll<HTMLElement>("[data-n]");
  return [...all].filter((node) => fits(node) && node.checkVisibility());
}

function hasOwnText(node: Element): boolean {
  return [...node.childNodes].some((it) => it.nodeType === Node.TEXT_NODE && it.nodeValue?.trim());
}
