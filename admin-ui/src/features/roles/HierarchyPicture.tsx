import { Text, VisuallyHidden } from "@mantine/core";
import { useEffect, useId, useMemo, useRef, useState, type ReactNode } from "react";
import { Link } from "react-router";
import { counted, formatCount } from "../../shared/format";
import type { Family } from "./family";
import classes from "./HierarchyPicture.module.css";
import { arrange, box } from "./layout";
import { lapseOf, type Role } from "./role";

/** More boxes than this cannot be read. */
export const mostDrawn = 60;

interface PictureProps {
  family: Family;
  /** Only this role, its ancestors and its descendants. Without it, every role that has a parent or an heir. */
  focus: string | undefined;
  linkOf: (name: string) => string;
  /** A taller picture scrolls. */
  height?: string;
}

function summary(role: Role): string {
  const { permissions = [], denies = [] } = role;
  const own = [counted(permissions.length, "grant"), denies.length > 0 && counted(denies.length, "deny", "denies")];
  const lapse = lapseOf(role);
  return lapse ? `Not in force: ${lapse}` : own.filter(Boolean).join(", ");
}

export function HierarchyPicture({ family, focus, linkOf, height }: PictureProps): ReactNode {
  const arrowhead = useId();
  const frame = useRef<HTMLDivElement>(null);
  const [pointed, setPointed] = useState<string>();
  const related = useMemo(() => {
    const centre = family.get(focus);
    return centre
      ? [centre, ...family.ancestors(centre.name), ...family.descendants(centre.name)]
      : family.all.filter(({ name }) => family.links(name).length > 0);
  }, [family, focus]);
  const picture = useMemo(() => arrange(related.slice(0, mostDrawn)), [related]);
  const drawn = new Set(picture.boxes.map(({ role }) => role.name));
  const { x = 0, y = 0 } = picture.boxes.find(({ role }) => role.name === focus) ?? {};
  useEffect(() => {
    const view = frame.current;
    view?.scrollTo(x + (box.width - view.clientWidth) / 2, y + (box.height - view.clientHeight) / 2);
  }, [x, y]);

  return (
    <>
      <div ref={frame} className={classes.frame} style={{ maxHeight: height }}>
        <div className={classes.picture} style={{ width: picture.width, height: picture.height }}>
          <svg width={picture.width} height={picture.height} aria-hidden>
            <marker id={arrowhead} markerUnits="userSpaceOnUse" markerWidth={8} markerHeight={8} refX={8} refY={4}>
              <polygon points="0,0 8,4 0,8" />
            </marker>
            {picture.arrows.map(({ parent, heir, path }) => (
              <path
                key={`${parent}\n${heir}`}
                d={path}
                markerEnd={`url(#${arrowhead})`}
                data-lit={[parent, heir].includes(pointed ?? focus ?? "") || undefined}
                data-broken={family.parents(heir).some((role) => role.name === parent && lapseOf(role)) || undefined}
              />
            ))}
          </svg>
          <ul aria-label="Role hierarchy">
            {picture.boxes.map(({ role, x, y }) => {
              const undrawn = family.links(role.name).filter(({ name }) => !drawn.has(name)).length;
              return (
                <li key={role.name} style={{ left: x, top: y, ...box }}>
                  <Link
                    to={linkOf(role.name)}
                    title={role.name}
                    aria-current={role.name === focus || undefined}
                    data-lapsed={lapseOf(role)}
                    onMouseEnter={() => setPointed(role.name)}
                    onMouseLeave={() => setPointed(undefined)}
                    onFocus={() => setPointed(role.name)}
                    onBlur={() => setPointed(undefined)}
                  >
                    <b>{role.name}</b>{" "}
                    <small>
                      {summary(role)}
                      {undrawn > 0 && ` · ${counted(undrawn, "more link")}`}
                    </small>
                    {role.parents && <VisuallyHidden>. Inherits from {role.parents.join(", ")}</VisuallyHidden>}
                  </Link>
                </li>
              );
            })}
          </ul>
        </div>
      </div>
      <Text size="xs" c="dimmed" px="md" py="xs">
        Grants and denies pass along the arrows, from a parent to the roles that inherit from it.
        {related.length > mostDrawn &&
          ` The nearest ${mostDrawn} of ${formatCount(related.length)} roles are drawn. Choose one to see its own family.`}
      </Text>
    </>
  );
}
