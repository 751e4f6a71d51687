import { createTheme, type CSSVariablesResolver, type MantineColorsTuple } from "@mantine/core";

function shades(list: string): MantineColorsTuple {
  return list.split(" ").map((hex) => `#${hex}`) as unknown as MantineColorsTuple;
}

const named = (label: string): { "aria-label": string } => ({ "aria-label": label });

// In each colour, white text on shade 7, shade 9 on shade 1, and shade 4 on the dark page meet WCAG AA. The library's own do not.
export const theme = createTheme({
  primaryColor: "brand",
  primaryShade: 7,
  black: "#161b26",
  colors: {
    brand: shades("f1f3ff e2e7ff c9d1fe b0bbfd 97a5fb 7583f5 5c68ea 4750d8 3a40b4 2f348c"),
    blue: shades("eff6ff dcebfe bedafd 95c3fb 6aaaf8 3d88f0 2670e0 1b5dc4 1a4c9e 1a3f7c"),
    green: shades("effcf4 d9f7e4 b4edcb 83dda9 4fc886 28ad68 1a9256 147a48 13623b 114f32"),
    red: shades("fef3f2 fde3e1 fbc9c6 f9aaa5 f68b85 ec544c db362e be2821 9d231e 7f211d"),
    yellow: shades("fffaeb fdf0c8 fbe092 f8cb57 f4b62e e39a12 c0780a 985c08 7f4a0c 683c0e"),
    orange: shades("fff6ed feead4 fcd3a9 fab574 f79545 f07619 d95d0d b2470c 903911 742f12"),
    violet: shades("f6f3ff ece7fe dcd3fd c8b8fb b49cf9 9570f3 8150e8 6f3bd2 5c30ae 4a298a"),
    teal: shades("effcfa d0f6f0 a3ebe2 6bd9cf 3bc1b8 1ea69f 138884 126f6d 135958 144a49"),
    gray: shades("f7f8fa f0f2f5 e6e8ee dcdfe7 c6cbd6 98a0b0 626b7e 4d5567 363d4c 212632"),
    dark: shades("e2e5ec c2c8d4 a0a8b9 7b8497 3a4152 2d3342 242936 1a1e28 13161e 0d0f15"),
  },
  fontFamily: '"Inter Variable", system-ui, sans-serif',
  fontFamilyMonospace: 'ui-monospace, SFMono-Regular, Menlo, Consolas, "Liberation Mono", monospace',
  defaultRadius: "md",
  respectReducedMotion: true,
  cursorType: "pointer",
  headings: {
    fontWeight: "650",
    sizes: { h1: { fontSize: "1.5rem" }, h2: { fontSize: "1rem" }, h3: { fontSize: "0.875rem" } },
  },
  components: {
    Badge: { defaultProps: { variant: "light", radius: "sm", tt: "none", fw: 600 } },
    Modal: { defaultProps: { closeButtonProps: named("Close") } },
    Drawer: { defaultProps: { position: "right", size: "lg", closeButtonProps: named("Close") } },
    Notification: { defaultProps: { withBorder: true, closeButtonProps: named("Dismiss") } },
    Alert: { defaultProps: { closeButtonLabel: "Dismiss" } },
    Menu: { defaultProps: { withInitialFocusPlaceholder: false, shadow: "md" } },
    InputClearButton: { defaultProps: named("Clear") },
    Tooltip: { defaultProps: { multiline: true, maw: 320, events: { hover: true, focus: true, touch: true } } },
  },
});

export const readableColors: CSSVariablesResolver = () => ({
  variables: {},
  light: { "--mantine-color-error": "var(--mantine-color-red-7)" },
  dark: { "--mantine-color-error": "var(--mantine-color-red-4)" },
});
