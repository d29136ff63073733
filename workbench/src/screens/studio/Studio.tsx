import type { ReactNode } from "react";

export function Studio(): ReactNode {
  return null;
}
