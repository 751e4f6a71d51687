import js from "@eslint/js";
import hooks from "eslint-plugin-react-hooks";
import { defineConfig } from "eslint/config";
import typescript from "typescript-eslint";

export default defineConfig(
  { ignores: ["built", "src/api/generated", "test-results"] },
  js.configs.recommended,
  typescript.configs.recommended,
  { files: ["scripts/**"], languageOptions: { globals: { URL: "readonly" } } },
  {
    files: ["src/**"],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { project: "tsconfig.json", tsconfigRootDir: import.meta.dirname } },
    plugins: { "react-hooks": hooks },
    rules: {
      "react-hooks/rules-of-hooks": "error",
      "react-hooks/exhaustive-deps": "error",
      "@typescript-eslint/explicit-module-boundary-types": "error",
      "no-restricted-globals": ["error", { name: "fetch", message: "Use src/api/client." }],
      "no-restricted-properties": [
        "error",
        { object: "JSON", property: "parse", message: "It rounds numbers. Use src/api/json." },
      ],
      "no-restricted-syntax": [
        "error",
        {
          selector: "[name=/^(dangerouslySetInnerHTML|innerHTML|outerHTML|insertAdjacentHTML)$/]",
          message: "Users' text stays text.",
        },
      ],
    },
  },
);
