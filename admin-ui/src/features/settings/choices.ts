import type { Schemas } from "../../api/types";

export type Settings = Required<Schemas["Settings"]>;

export interface Choice {
  value: string;
  label: string;
  description: string;
}

export function withDefaults({ timezone, combining, paths }: Schemas["Settings"]): Settings {
  return { timezone: timezone || "UTC", combining: combining || "deny-overrides", paths: paths || "exact" };
}

export const titles: Record<keyof Settings, string> = {
  timezone: "Time zone",
  combining: "When policies disagree",
  paths: "Capitals in paths",
};

export const choices: Record<"combining" | "paths", Choice[]> = {
  combining: [
    {
      value: "deny-overrides",
      label: "Deny wins",
      description: "The request is refused if any of them denies it, or cannot tell whether to. This is the default.",
    },
    {
      value: "permit-overrides",
      label: "Permit wins",
      description: "One that permits it overrules the others. A role's deny still holds.",
    },
  ],
  paths: [
    {
      value: "exact",
      label: "Capitals matter",
      description: "A grant on /reports does not open /Reports, though a deny stops both. This is the default.",
    },
    {
      value: "ignore-case",
      label: "Capitals are ignored",
      description: "They are one path. Choose this only if your applications treat them as one.",
    },
  ],
};

export function labelOf(setting: keyof Settings, value: string): string {
  return (setting !== "timezone" && choices[setting].find((choice) => choice.value === value)?.label) || value;
}
