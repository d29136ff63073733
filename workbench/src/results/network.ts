// Answers as nodes and edges, and where each node goes.

import { forceCollide, forceLink, forceManyBody, forceSimulation, forceX, forceY } from "d3-force";
import {
  asList,
  edgesOf,
  idOf,
  keyOf,
  type OemObject,
  textOf,
  titleOf,
  type Value,
} from "../api/oem";

/** More cannot be read in one picture. */
const MOST_NODES = 80;

export interface Dot {
  key: string;
  text: string;
  /** That of the object which it stands for. */
  id?: string;
  kind: "object" | "linked" | "value";
  x?: number;
  y?: number;
}

export interface Network {
  dots: Map<string, Dot>;
  links: Map<string, { source: string; target: string; label: string }>;
  /** How many of the records it holds. */
  shown: number;
}

export function networkOf(records: OemObject[], followed: OemObject[]): Network {
  const network: Network = { dots: new Map(), links: new Map(), shown: 0 };
  const dot = (value: Value, place: string): string => {
    const [id, isObject] = [idOf(value), typeof value === "object" && edgesOf(value).length > 0];
    const key = id ?? (isObject ? `@${place}` : `=${textOf(value)}`);
    const title = typeof value === "object" ? titleOf(value) : undefined;
    const text = title ?? (id === undefined ? textOf(value) : keyOf(id));
    if (isObject || !network.dots.has(key)) {
      network.dots.set(key, { key, text, id, kind: isObject ? "object" : id ? "linked" : "value" });
    }
    return key;
  };
  const link = (source: string, target: string, label: string): void => {
    network.links.set(JSON.stringify([source, target, label]), { source, target, label });
  };
  // Where nothing links, shared values are what there is to see.
  const showsValues = !records.slice(0, MOST_NODES).some(hasLinks);
  const addObject = (value: Value, place: string): string => {
    const key = dot(value, place);
    edgesOf(value).forEach(([label, target], number) => {
      const isOwnName = textOf(target) === network.dots.get(key)?.text;
      const isShown = idOf(target) !== undefined || hasLinks(target) || (showsValues && !isOwnName);
      if (isShown && number < 2 * MOST_NODES)
        link(key, addObject(target, `${place}.${number}`), label);
    });
    return key;
  };

  for (const record of records) {
    if (network.dots.size >= MOST_NODES || network.links.size >= 4 * MOST_NODES) break;
    const [[from], [to], place] = [asList(record.from), asList(record.to), String(network.shown++)];
    if (from === undefined || to === undefined) addObject(record, place);
    else
      link(dot(from, `${place}<`), dot(to, `${place}>`), asList(record.label).map(textOf).join());
  }
  followed.forEach((object, place) => addObject(object, `followed ${place}`));
  spread(network);
  return network;
}

function hasLinks(value: Value): boolean {
  return edgesOf(value).some(([, target]) => idOf(target) !== undefined || hasLinks(target));
}

/** Nodes are wider than they are high, so circles are laid out and then stretched. */
function spread({ dots, links }: Network): void {
  const [nodes, ties] = [[...dots.values()], [...links.values()].map((link) => ({ ...link }))];
  // A few nodes can have more room.
  const room = nodes.length <= 20 ? 1.55 : 1;
  forceSimulation(nodes)
    .force(
      "links",
      forceLink<Dot, (typeof ties)[number]>(ties)
        .id(({ key }) => key)
        .distance(105 * room),
    )
    .force("apart", forceManyBody().strength(-320 * room ** 3))
    .force("room", forceCollide(44 * room))
    .force("x", forceX().strength(0.09))
    .force("y", forceY().strength(0.16))
    .stop()
    .tick(300);
  for (const node of nodes) node.x = 1.8 * (node.x ?? 0);
}
