// Checks the types, and then runs ESLint on the same program, which would otherwise work out the types again.
import { ESLint } from "eslint";
import process from "node:process";
import ts from "typescript";

const { config } = ts.readConfigFile("tsconfig.json", ts.sys.readFile);
const { fileNames, options, errors } = ts.parseJsonConfigFileContent(
  config,
  ts.sys,
  process.cwd(),
  {},
  "tsconfig.json",
);
const program = ts.createProgram({ rootNames: fileNames, options, configFileParsingDiagnostics: errors });
const mistakes = ts.getPreEmitDiagnostics(program);
process.stdout.write(ts.formatDiagnostics(mistakes, ts.createCompilerHost(options)));

const parserOptions = { project: false, programs: [program] };
const eslint = new ESLint({ overrideConfig: { files: ["src/**"], languageOptions: { parserOptions } } });
const findings = (await eslint.lintFiles(".")).filter(({ messages }) => messages.length > 0);
process.stdout.write(await (await eslint.loadFormatter()).format(findings));

process.exitCode = mistakes.length + findings.length > 0 ? 1 : 0;
