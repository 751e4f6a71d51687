import { useComputedColorScheme, useMantineTheme } from "@mantine/core";
import { BarController, BarElement, CategoryScale, Chart, LinearScale, Tooltip } from "chart.js";

Chart.register(BarController, BarElement, CategoryScale, LinearScale, Tooltip);
Chart.defaults.animation = false;
Chart.defaults.maintainAspectRatio = false;
Chart.defaults.locale = "en";

export interface Palette {
  permit: string;
  refusal: string;
  text: string;
  grid: string;
  font: string;
}

/** A canvas cannot read CSS variables. Permits are not green, so that no chart rests on telling green from red. */
export function usePalette(): Palette {
  const { colors, primaryColor, fontFamily } = useMantineTheme();
  const dark = useComputedColorScheme() === "dark";
  return {
    permit: colors[primaryColor]?.[dark ? 4 : 5] ?? colors.blue[5],
    refusal: colors.red[dark ? 5 : 6],
    text: dark ? colors.dark[1] : colors.gray[7],
    grid: dark ? colors.dark[5] : colors.gray[2],
    font: fontFamily,
  };
}
