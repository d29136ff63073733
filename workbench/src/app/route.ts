// The address after `#`, as in `#/explore?q=…`. All that is worth a bookmark is there.

import { useMemo, useSyncExternalStore } from "react";

export type Screen = "overview" | "explore" | "object" | "review" | "draw" | "studio";
export type Parameters = Partial<Record<string, string>>;

export function href(screen: Screen, parameters: Parameters = {}): string {
  const given = Object.entries(parameters).filter((pair): pair is [string, string] => !!pair[1]);
  return `#/${screen}${given.length > 0 ? "?" : ""}${new URLSearchParams(given)}`;
}

export function go(screen: Screen, parameters?: Parameters, { replace = false } = {}): void {
  if (replace) location.replace(href(screen, parameters));
  else location.assign(href(screen, parameters));
}

export function useRoute(): { screen: string; parameters: Parameters } {
  const hash = useSyncExternalStore(follow, () => location.hash);
  return useMemo(() => {
    const [, screen = "", query] = /^#?\/?([^?]*)\??(.*)$/s.exec(hash) ?? [];
    return { screen, parameters: Object.fromEntries(new URLSearchParams(query)) };
  }, [hash]);
}

function follow(changed: () => void): () => void {
  addEventListener("hashchange", changed);
  return () => removeEventListener("hashchange", changed);
}
