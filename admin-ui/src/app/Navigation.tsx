import type { ReactNode } from "react";
import { NavLink } from "react-router";
import { listedFor, sections } from "./pages";
import { useCan } from "./session";
import classes from "./Shell.module.css";

export function Navigation({ onChoose }: { onChoose: () => void }): ReactNode {
  const listed = listedFor(useCan());
  return sections.map((section) => {
    const pages = listed.filter(({ nav }) => nav.section === section);
    if (pages.length === 0) return null;
    return (
      <div key={section} role="group" aria-label={section}>
        <div className={classes.section} aria-hidden>
          {section}
        </div>
        {pages.map(({ path, nav: { label, icon: Icon, badge: Badge } }) => (
          <NavLink key={path} to={path} className={classes.link} onClick={onChoose}>
            <Icon size={17} strokeWidth={1.8} />
            <span>{label}</span>
            {Badge && <Badge />}
          </NavLink>
        ))}
      </div>
    );
  });
}
