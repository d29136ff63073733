import "./curation.css";

import { Check } from "lucide-react";
import type { ReactNode } from "react";
import type { Candidate, Step } from "../api/types";
import { ObjectLink, ShownValue } from "../parts/Shown";
import { Some } from "../parts/Some";
import type { Offer } from "./offers";

interface Props {
  offers: Offer[];
  /** What can be done with an offer. */
  action: (offer: Offer, place: number) => ReactNode;
}

export function Rivals({ offers, action }: Props): ReactNode {
  return (
    <ul className="rivals">
      <Some items={offers} first={9} as="li">
        {(offer, place) => (
          <li key={place} className={offer.isKept ? "rival kept" : "rival"}>
            <div className="rival-values">
              <Some items={offer.values} first={12}>
                {(value, number) => (
                  <div key={number}>
                    <ShownValue value={value} />
                  </div>
                )}
              </Some>
            </div>
            <Givers givers={offer.givers} />
            <div className="verdict small">
              <span className={offer.isKept ? "good grow" : "muted grow"}>
                {offer.isKept && <Check />}
                {offer.givers.find(({ reason }) => reason)?.reason ??
                  (offer.isKept ? "kept" : "lost")}
              </span>
              {action(offer, place)}
            </div>
          </li>
        )}
      </Some>
    </ul>
  );
}

/** The records that a value is from. */
export function Givers({ givers }: { givers: Candidate[] }): ReactNode {
  return (
    <div className="givers small">
      <Some items={givers} first={4}>
        {({ source, at, rule, via, note }, place) => (
          <div key={place} title={rule && `by the rule at ${rule}`}>
            <span className={source === "edit" ? "badge warning" : "badge"}>
              {source ?? (rule ? "fact" : "computed")}
            </span>{" "}
            <span className="muted">{at ?? rule}</span>
            {note && <i> {note}</i>}
            {via && <Via step={via} />}
          </div>
        )}
      </Some>
    </div>
  );
}

function Via({ step: { view, id, label, ambiguous, via } }: { step: Step }): ReactNode {
  return (
    <div className="via muted">
      {ambiguous && "perhaps "}via {label && `${label} of `}
      {id === undefined ? `an object of ${view}` : <ObjectLink id={id} view={view} />}
      {via && <Via step={via} />}
    </div>
  );
}
