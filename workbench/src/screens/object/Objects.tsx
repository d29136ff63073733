import "./object.css";

import type { ReactNode } from "react";
import type { ScreenProps } from "../../app/screens";
import { Empty } from "../../parts/Loaded";
import { useSettled } from "../../parts/useSettled";
import { Finder } from "./Finder";
import { ObjectPage } from "./ObjectPage";

export function Objects({ outline, parameters }: ScreenProps): ReactNode {
  // Holding an arrow key down should not ask about every object on the way.
  const { id, view, run } = useSettled(parameters, 80);
  if (outline.last_run === null) {
    return (
      <div className="panel grow">
        <Empty title="No run is stored yet">
          A run keeps each object with the sources of its values.
        </Empty>
      </div>
    );
  }
  return (
    <div className="split objects">
      <Finder outline={outline} parameters={parameters} />
      {id === undefined ? (
        <div className="panel">
          <Empty title="Choose an object">
            It shows each value with its sources, and the rivals that it beat.
          </Empty>
        </div>
      ) : (
        <ObjectPage
          key={JSON.stringify([id, view, run])}
          id={id}
          view={view}
          run={run}
          outline={outline}
        />
      )}
    </div>
  );
}
