// Writes src/api/generated from control's OpenAPI document: the types, and the route of each operation.
import { mkdir, readFile, writeFile } from "node:fs/promises";
import openapiTS, { astToString } from "openapi-typescript";

const document = JSON.parse(await readFile(new URL("../../control/api/openapi.json", import.meta.url), "utf8"));
const folder = new URL("../src/api/generated/", import.meta.url);

const routes = {};
for (const [path, methods] of Object.entries(document.paths)) {
  for (const [method, operation] of Object.entries(methods)) {
    const waits = operation.parameters?.some((parameter) => parameter.name === "wait") ?? false;
    routes[operation.operationId] = [method.toUpperCase(), path, waits];
  }
}

await mkdir(folder, { recursive: true });
await writeFile(new URL("schema.d.ts", folder), astToString(await openapiTS(document, { defaultNonNullable: false })));
await writeFile(new URL("routes.ts", folder), `export const routes = ${JSON.stringify(routes)} as const;\n`);
