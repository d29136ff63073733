import "./curation.css";

import { Fragment, type ReactNode } from "react";
import { asList, textOf, type Value } from "../api/oem";
import type { Pair } from "../api/types";
import { ObjectLink } from "../parts/Shown";

/** Two objects side by side, with what speaks for and against their being one. */
export function PairGrounds({ pair }: { pair: Pair }): ReactNode {
  const {
    view,
    left,
    right,
    left_at,
    right_at,
    labels = [],
    score,
    threshold,
    by,
    rule,
    reason,
  } = pair;
  return (
    <div className="grounds">
      <table>
        <thead>
          <tr>
            <td />
            {[
              [left, left_at],
              [right, right_at],
            ].map(([id, at], side) => (
              <th key={side} scope="col">
                {id === undefined ? "an object without an id" : <ObjectLink id={id} view={view} />}
                <div className="muted small">{at}</div>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {labels.map(({ label, share, shared, ...sides }) => {
            const [one, other] = [asList(sides.left ?? shared), asList(sides.right ?? shared)];
            return (
              <tr key={label}>
                <th scope="row">
                  <bdi>{label}</bdi>
                  <div className="muted small">
                    {share === undefined
                      ? shared !== undefined && "shared"
                      : `${share < 0 ? "" : "+"}${share.toFixed(2)}`}
                  </div>
                </th>
                <td>
                  <Contrast own={one} other={other} />
                </td>
                <td>
                  <Contrast own={other} other={one} />
                </td>
              </tr>
            );
          })}
        </tbody>
      </table>
      <p className="muted small">
        {score !== undefined && threshold !== undefined && (
          <b>
            Score {score.toFixed(2)}, where {threshold.toFixed(2)} is needed.{" "}
          </b>
        )}
        {reason && `Not merged: ${reason}. `}
        By <code>{by}</code> at {rule}.
      </p>
    </div>
  );
}

/** `own`, with the words marked that `other` lacks. */
function Contrast({ own, other }: { own: Value[]; other: Value[] }): ReactNode {
  const pieces = (values: Value[]): string[] =>
    values
      .map(textOf)
      .join(" · ")
      .split(/([\p{L}\p{N}]+)/u);
  const known = new Set(pieces(other).map((it) => it.toLowerCase()));
  return (
    <bdi>
      {pieces(own).map((piece, place) => {
        const Element =
          place % 2 && other.length > 0 && !known.has(piece.toLowerCase()) ? "mark" : Fragment;
        return <Element key={place}>{piece}</Element>;
      })}
    </bdi>
  );
}
