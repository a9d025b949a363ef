#!/usr/bin/env node
// Runs the program for this platform, of those that the package holds.

import { spawn } from "node:child_process";
import { existsSync, readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";

function fail(message: string): never {
  console.error(`error: ${message}`);
  process.exit(2);
}

const programs = new URL("programs/", import.meta.url);
const platform = `${process.platform}-${process.arch}`;
const program = fileURLToPath(new URL(`${platform}/xpath-analyzer${process.platform === "win32" ? ".exe" : ""}`, programs));
if (!existsSync(program)) fail(`this package has no program for ${platform}, only for ${readdirSync(programs).join(", ")}`);

const child = spawn(program, process.argv.slice(2), { stdio: "inherit" });
// An editor stops its server by signalling this process.
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) process.on(signal, () => child.kill(signal));
child.on("error", (error) => fail(`${program} cannot be started: ${error.message}`));
child.on("exit", (status, signal) => {
  if (signal === null) process.exit(status);
  process.removeAllListeners(signal).kill(process.pid, signal);
});
