import { readAttribute } from "./attributes";
import { comparisons } from "./comparisons";
import { readCondition } from "./read";
import { newGroup, newId, newTest, type Part } from "./tree";

function toFill(spelling: string, title: string): () => Part {
  const comparison = comparisons.find((candidate) => candidate.title === title);
  return () => newTest({ attribute: readAttribute(spelling), comparison });
}

function whole(json: unknown): () => Part {
  return () => {
    const group = readCondition(json);
    return (group.implied && group.parts[0]) || group;
  };
}

const hours = { timeOfDay: { gte: "09:00", lt: "17:00" } };
const weekend = { dayOfWeek: { in: ["SATURDAY", "SUNDAY"] } };

/** What the menu that adds a condition offers, by heading and title. */
export const presets: Record<string, Record<string, () => Part>> = {
  Who: {
    "In a group": toFill("user.groups", "include"),
    "In a department": toFill("user.department", "is one of"),
    "Has an attribute": toFill("user.", "is"),
    "Owns the resource": whole({ "resource.owner": { equals: { var: "user.id" } } }),
  },
  "When and where": {
    "During office hours": whole({ and: [{ not: weekend }, hours] }),
    "Outside office hours": whole({ or: [weekend, { not: hours }] }),
    "After a date": toFill("environment.time", "is at least"),
    "Outside a network": toFill("environment.ip_address", "is not within"),
  },
  More: {
    "Other condition": () => newTest(),
    "Group of conditions": () => newGroup("or", []),
    "CEL expression": () => ({ id: newId(), kind: "expression", text: "" }),
  },
};
