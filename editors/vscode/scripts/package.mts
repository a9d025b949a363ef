// Packs the extension with a server for one platform, such as win32-x64. The default is this machine's.
// Usage: npm run package -- [SERVER [VSIX [PLATFORM]]]

import * as fs from "node:fs";
import * as path from "node:path";
import { createVSIX } from "@vscode/vsce";
import { build } from "esbuild";

const extension = path.resolve(import.meta.dirname, "..");
const repository = path.resolve(extension, "../..");
const target = process.argv[4] ?? `${process.platform}-${process.arch}`;
const executable = target.startsWith("win32") ? "xpath-analyzer.exe" : "xpath-analyzer";
const [server = path.join(repository, "target/release", executable), vsix = "xpath-analyzer.vsix"] = process.argv.slice(2);

if (!fs.existsSync(server)) throw new Error(`${server} does not exist; run \`cargo build --release\` first`);
fs.rmSync(path.join(extension, "server"), { recursive: true, force: true });
fs.cpSync(server, path.join(extension, "server", executable), { dereference: true });
const licences = ["LICENSE-MIT", "LICENSE-APACHE"].map((name) => fs.readFileSync(path.join(repository, name), "utf8"));
fs.writeFileSync(path.join(extension, "LICENSE"), ["MIT or Apache-2.0, at your option.\n", ...licences].join("\n"));

await build({
  absWorkingDir: extension,
  entryPoints: ["src/extension.ts"],
  outfile: "dist/extension.js",
  bundle: true,
  minify: true,
  platform: "node",
  external: ["vscode"],
});
// VS Code shows no picture from an extension's files on its page, so the packed page holds the pictures itself.
const page = fs.readFileSync(path.join(extension, "README.md"), "utf8").replace(/\((\S+\.png)\)/g, (_, picture: string) => {
  return `(data:image/png;base64,${fs.readFileSync(path.join(extension, picture), "base64")})`;
});
fs.writeFileSync(path.join(extension, "dist/README.md"), page);
await createVSIX({
  readmePath: "dist/README.md",
  rewriteRelativeLinks: false,
  cwd: extension,
  packagePath: path.resolve(vsix),
  target,
  dependencies: false,
  allowMissingRepository: true,
});
