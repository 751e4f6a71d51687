import { Fragment, type ReactNode } from "react";
import classes from "./Facts.module.css";
import { Recorded } from "./Recorded";

export type Fact = [name: string, value: ReactNode];

interface FactsProps {
  facts: Fact[] | Record<string, ReactNode>;
  /** Makes the list a group with this accessible name. */
  label?: string;
}

/** Names beside their values. One without a value is left out, but zero is a value. */
export function Facts({ facts, label }: FactsProps): ReactNode {
  const listed = Array.isArray(facts) ? facts : Object.entries(facts);
  return (
    <div role={label && "group"} aria-label={label}>
      <dl className={classes.facts}>
        {listed
          .filter(([, value]) => value === 0 || Boolean(value))
          .map(([name, value], index) => (
            <Fragment key={index}>
              <dt>
                <Recorded text={name} />
              </dt>
              <dd>{typeof value === "string" ? <Recorded text={value} /> : value}</dd>
            </Fragment>
          ))}
      </dl>
    </div>
  );
}
