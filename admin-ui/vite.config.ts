import react from "@vitejs/plugin-react";
import { defineConfig } from "vite";

export default defineConfig({
  plugins: [react()],
  // The content security policy admits no inlined fonts. The browser tests hold the first load to its budget.
  build: {
    outDir: "built/site",
    assetsInlineLimit: 0,
    reportCompressedSize: false,
    chunkSizeWarningLimit: 1000,
    license: { fileName: "licenses.txt" },
  },
  // Control compares Origin with Host, so the proxy must leave both alone.
  server: {
    proxy: { "/api/": { target: process.env.PORTCULLIS_URL ?? "http://127.0.0.1:8080", changeOrigin: false } },
  },
});
