import type { ReactNode } from "react";

export function Draw(): ReactNode {
  return null;
}
