import type { ReactNode } from "react";

export function Review(): ReactNode {
  return null;
}
