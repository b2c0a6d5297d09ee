import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["target"] },
  js.configs.recommended,
  { files: ["server/assets/*.js"], languageOptions: { globals: globals.browser } },
  { files: ["bench/**/*.js"], languageOptions: { globals: globals.node } },
];
