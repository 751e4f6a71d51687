import "@fontsource-variable/inter/wght.css";
import "@mantine/core/styles.layer.css";
import "@mantine/notifications/styles.layer.css";
import "./app/global.css";

import { setNonce } from "get-nonce";
import { createRoot } from "react-dom/client";
import { App } from "./app/App";
import { styleNonce } from "./shared/nonce";

// For the style element with which a dialog stops the page from scrolling.
setNonce(styleNonce);

createRoot(document.getElementById("root")!).render(<App />);
