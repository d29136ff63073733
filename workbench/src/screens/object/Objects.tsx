import type { ReactNode } from "react";

export function Objects(): ReactNode {
  return null;
}
