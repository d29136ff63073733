import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { asList, idOf, textOf } from "../../api/oem";
import { jsonAt, listAt } from "../../api/queries";
import type { Candidate, EditVerb, StoredObject } from "../../api/types";
import { type Offer, offersByRecord, spellingsOf } from "../../curation/offers";
import { PairGrounds } from "../../curation/PairGrounds";
import { Rivals } from "../../curation/Rivals";
import { Loaded } from "../../parts/Loaded";
import { ObjectLink } from "../../parts/Shown";
import type { Case, ConflictCase, MatchCase } from "./cases";
import { useKeys } from "./useKeys";

interface Props<C> {
  which: C;
  /** A read-only server takes no decision. */
  onDecide?: (edit: EditVerb, words: string) => void;
}

export function MatchCard({
  which: { pair, view, id, other },
  onDecide,
}: Props<MatchCase>): ReactNode {
  const say = (verb: "same" | "different") => (): void => onDecide?.({ verb, id, other }, verb);
  useKeys({ s: say("same"), d: say("different") });
  return (
    <div className="scrolls case">
      <div className="row">
        <h2>Are these the same {view}?</h2>
        <span className={pair.merged ? "badge accent" : "badge"}>
          {pair.merged ? "merged now" : "apart now"}
        </span>
      </div>
      <PairGrounds pair={pair} />
      {onDecide && (
        <div className="row verdicts">
          <button onClick={say("same")}>
            <kbd>S</kbd> Same
          </button>
          <button onClick={say("different")}>
            <kbd>D</kbd> Different
          </button>
        </div>
      )}
    </div>
  );
}

export function ConflictCard({
  which,
  next,
  onDecide,
}: Props<ConflictCase> & { next?: Case }): ReactNode {
  const { id, view, label, resolve } = which;
  const candidates = useQuery(candidatesOf(which));
  // The next case is at hand by the time that this one is decided.
  useQuery(candidatesOf(next?.kind === "conflict" ? next : which));
  const offers = offersByRecord(candidates.data?.records ?? []);
  // A nested object is offered as a link to it, and choosing that would put a mere link in its place.
  const hasLinks = offers.some(({ values }) => values.some((value) => idOf(value) !== undefined));
  const stored = useQuery({
    ...jsonAt<StoredObject>("object", { parameters: { id } }),
    enabled: hasLinks,
  }).data;
  const canChoose = !hasLinks || (stored && spellingsOf(asList(stored.object[label])));
  const choose =
    ({ values }: Offer) =>
    (): void => {
      const chosen = canChoose && spellingsOf(values);
      if (chosen)
        onDecide?.({ verb: "set", id, values: { [label]: chosen } }, values.map(textOf).join(", "));
    };
  useKeys(Object.fromEntries(offers.slice(0, 9).map((offer, place) => [place + 1, choose(offer)])));
  return (
    <div className="scrolls case">
      <div>
        <h2>
          Which <bdi>{label}</bdi> is right?
        </h2>
        <p className="muted">
          Of the {view} <ObjectLink id={id} />.{" "}
          {resolve
            ? `The line at ${resolve} settles it now.`
            : "No resolve line settles it, so every value is kept."}
        </p>
      </div>
      <Loaded query={candidates}>
        {() => (
          <Rivals
            offers={offers}
            action={(offer, place) =>
              onDecide &&
              canChoose &&
              spellingsOf(offer.values) && (
                <button className="small" onClick={choose(offer)}>
                  {place < 9 && <kbd>{place + 1}</kbd>} Choose
                </button>
              )
            }
          />
        )}
      </Loaded>
    </div>
  );
}

function candidatesOf({ id, label }: ConflictCase): ReturnType<typeof listAt<Candidate>> {
  return listAt("why", { parameters: { id, label } });
}
