import { MantineProvider } from "@mantine/core";
import { Notifications } from "@mantine/notifications";
import { QueryClientProvider } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { RouterProvider } from "react-router/dom";
import { browserKeepsNumbers } from "../api/json";
import { queryClient } from "../api/queries";
import { ConfirmDialog } from "../shared/confirm";
import { styleNonce } from "../shared/nonce";
import { OldBrowser } from "./Mishaps";
import { router } from "./router";
import { readableColors, theme } from "./theme";

export function App(): ReactNode {
  return (
    <MantineProvider
      theme={theme}
      defaultColorScheme="auto"
      cssVariablesResolver={readableColors}
      getStyleNonce={() => styleNonce}
    >
      <QueryClientProvider client={queryClient}>
        {browserKeepsNumbers ? <RouterProvider router={router} /> : <OldBrowser />}
        <ConfirmDialog />
        <Notifications position="bottom-center" limit={4} />
      </QueryClientProvider>
    </MantineProvider>
  );
}
