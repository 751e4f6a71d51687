import { Graph, layout } from "@dagrejs/dagre";
import type { Role } from "./role";

/** In pixels. */
export const box = { width: 220, height: 46 } as const;

interface Point {
  x: number;
  y: number;
}

export interface Picture {
  width: number;
  height: number;
  /** Each with its top left corner, in reading order. */
  boxes: (Point & { role: Role })[];
  arrows: { parent: string; heir: string; path: string }[];
}

const margin = 16;

function curveThrough(points: Point[]): string {
  return points
    .map(({ x, y }, index) => {
      const from = points[index - 1];
      return from ? `C${(from.x + x) / 2},${from.y} ${(from.x + x) / 2},${y} ${x},${y}` : `M${x},${y}`;
    })
    .join("");
}

/** Parents stand to the left of their heirs. */
export function arrange(roles: Role[]): Picture {
  // Numbered, since a name such as "constructor" is not safe as the library's key.
  const ids = new Map(roles.map(({ name }, index) => [name, `n${index}`]));
  const idOf = (name: string): string => ids.get(name) ?? "";
  const links = roles.flatMap(({ name, parents = [] }) =>
    parents.filter((parent) => ids.has(parent)).map((parent) => ({ parent, heir: name })),
  );
  const graph = new Graph();
  graph.setGraph({ rankdir: "LR", nodesep: 10, edgesep: 10, ranksep: 64, marginx: margin, marginy: margin });
  for (const id of ids.values()) graph.setNode(id, { ...box });
  for (const { parent, heir } of links) graph.setEdge(idOf(parent), idOf(heir), {});
  layout(graph);

  const centre = (name: string): Point => graph.node(idOf(name)) as Point;
  const { width = 0, height = 0 } = graph.graph() as { width?: number; height?: number };
  return {
    width,
    height,
    boxes: roles
      .map((role) => ({ role, x: centre(role.name).x - box.width / 2, y: centre(role.name).y - box.height / 2 }))
      .sort((a, b) => a.x - b.x || a.y - b.y),
    arrows: links.map(({ parent, heir }) => {
      const side = ({ x, y }: Point, sign: number): Point => ({ x: x + (sign * box.width) / 2, y });
      // The library's points alternate between the gaps and the columns that an arrow passes.
      const { points } = graph.edge(idOf(parent), idOf(heir)) as { points: Point[] };
      const passed = points.slice(1, -1).filter((_, index) => index % 2 === 1);
      const way = [
        side(centre(parent), 1),
        ...passed.flatMap((point) => [side(point, -1), side(point, 1)]),
        side(centre(heir), -1),
      ];
      return { parent, heir, path: curveThrough(way) };
    }),
  };
}
