import type { Run } from "../../api/types";

export interface Health {
  /** What became of its records. */
  counts: string;
  /** What went wrong, if anything. */
  trouble: string;
  isTroubled: boolean;
}

export function healthOf(source: string, run: Run | undefined): Health {
  const own = run?.source?.find(({ name }) => name === source);
  if (!own) return { counts: "not read yet", trouble: "", isTroubled: false };
  const part = (number: number, fate: string): string[] =>
    number > 0 ? [`${number.toLocaleString()} ${fate}`] : [];
  const counts = [`${own.used.toLocaleString()} used`, ...part(own.unmatched, "unmatched")];
  const troubles = [...(own.standing ? [own.standing] : []), ...part(own.rejected, "rejected")];
  return {
    counts: counts.join(" · "),
    trouble: troubles.join(", "),
    isTroubled: troubles.length > 0,
  };
}
