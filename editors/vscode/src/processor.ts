// The user's own XSLT or XQuery processor: its arguments, and a run of it. No shell ever sees them.

import { spawn } from "node:child_process";
import * as path from "node:path";

export type Language = "xslt" | "xquery";

/** Absolute paths, which no processor takes for options. */
export interface Job {
  language: Language;
  code: string;
  input: string | undefined;
}

export interface Outcome {
  /** Why it failed, if it did. */
  failure: string | undefined;
  output: string;
  messages: string;
}

/** A run that writes more to either stream is stopped. */
const OUTPUT_BYTES = 32 << 20;

const SAXON_CLASSES = { xslt: "net.sf.saxon.Transform", xquery: "net.sf.saxon.Query" };

/** The program and all its arguments, from the words of the setting. Throws if they do not fit the job. */
export function commandLine(setting: string[], { language, code, input }: Job): string[] {
  if (setting.some((word) => word.includes("${code}"))) {
    const words = setting.filter((word) => input !== undefined || !word.includes("${input}"));
    return words.map((word) => word.replace(/\$\{(code|input)\}/g, (_, name) => (name === "code" ? code : (input ?? ""))));
  }
  // The file's own name comes first, since a folder may be named after another processor.
  const kind = /saxon|xsltproc|basex/i.exec([...setting.map((word) => path.basename(word)), ...setting].join())?.[0].toLowerCase();
  const inJava = (main: string) => {
    const [first = "", ...options] = setting;
    if (first.endsWith(".jar")) return ["java", "-cp", first, main, ...options];
    // The main class of a jar is another one than that for queries.
    const at = setting.indexOf("-jar");
    return at < 0 ? setting : [...setting.slice(0, at), "-cp", ...setting.slice(at + 1, at + 2), main, ...setting.slice(at + 2)];
  };
  if (kind === "saxon") {
    const start = input === undefined ? (language === "xslt" ? ["-it"] : []) : [`-s:${input}`];
    return [...inJava(SAXON_CLASSES[language]), ...start, `${language === "xslt" ? "-xsl" : "-q"}:${code}`];
  }
  if (kind === "basex" && language === "xquery") {
    return [...inJava("org.basex.BaseX"), ...(input === undefined ? [] : ["-i", input]), code];
  }
  if (kind === "xsltproc" && language === "xslt") {
    if (input === undefined) throw new Error("xsltproc needs an input document.");
    return [...setting, code, input];
  }
  const known = language === "xslt" ? "Saxon nor xsltproc" : "Saxon nor BaseX";
  throw new Error(`"${setting.join(" ")}" names neither ${known}. Put \${code} and \${input} in its arguments.`);
}

/** Runs in `folder` until the program ends or `signal` stops it. */
export function execute([program = "", ...words]: string[], folder: string, signal: AbortSignal): Promise<Outcome> {
  return new Promise((resolve) => {
    // A launcher such as `basex` starts Java, which a process group of their own lets us stop too.
    const detached = process.platform !== "win32";
    const child = spawn(program, words, { cwd: folder, shell: false, detached, stdio: ["ignore", "pipe", "pipe"], windowsHide: true });
    let failure: string | undefined;
    const stop = (reason: string) => {
      failure ??= reason;
      try {
        if (child.pid !== undefined) process.kill(detached ? -child.pid : child.pid, "SIGKILL");
      } catch {
        // It has just ended by itself.
      }
    };
    const cancel = () => {
      stop("was stopped");
    };
    signal.addEventListener("abort", cancel);
    const [output = [], messages = []] = [child.stdout, child.stderr].map((stream) => {
      const chunks: Buffer[] = [];
      let size = 0;
      stream.on("data", (chunk: Buffer) => {
        size += chunk.length;
        if (size <= OUTPUT_BYTES) chunks.push(chunk);
        else stop(`was stopped after ${String(OUTPUT_BYTES >> 20)} MB of output`);
      });
      return chunks;
    });
    child.on("error", (error: NodeJS.ErrnoException) => {
      const advice = program.includes(" ") ? "; in the setting, each argument is an item of its own" : "";
      failure ??= error.code === "ENOENT" ? `was not found${advice}` : `did not start: ${error.message}`;
    });
    child.on("close", (status, killer) => {
      signal.removeEventListener("abort", cancel);
      if (status !== 0) failure ??= killer ? `was ended by ${killer}` : `failed with status ${String(status)}`;
      resolve({ failure, output: decode(Buffer.concat(output)), messages: Buffer.concat(messages).toString() });
    });
  });
}

/** By the byte-order mark, the XML declaration or HTML's `meta`. */
function decode(bytes: Buffer): string {
  const marked = { fffe: "utf-16le", feff: "utf-16be" }[bytes.toString("hex", 0, 2)];
  const declared = /(?:^<\?xml[^>]*encoding=|<meta[^>]*charset=)["']?([\w-]+)/i.exec(bytes.toString("latin1", 0, 1024))?.[1];
  try {
    return new TextDecoder(marked ?? declared).decode(bytes);
  } catch {
    return bytes.toString();
  }
}

/** The extension of a file that holds this output. */
export function extensionOf(output: string): string {
  if (/^\s*(<\?xml[^>]*>\s*)?<(!DOCTYPE\s+)?html\b/i.test(output)) return "html";
  if (/^\s*</.test(output)) return "xml";
  return /^\s*[[{]/.test(output) ? "json" : "txt";
}
