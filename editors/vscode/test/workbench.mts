// A real VS Code in a headless browser, with a fresh profile that has one extension and trusts no folder.

import { execFileSync, spawn, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import * as os from "node:os";
import * as path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { chromium, type Browser, type Locator, type Page } from "playwright-core";

const PATIENCE_MILLISECONDS = 90_000;

/** A quick typist's time for a key, and a moment of thought. */
const [KEY_MILLISECONDS, PAUSE_MILLISECONDS] = [50, 350];

const SETTINGS = {
  "editor.fontSize": 15,
  "editor.minimap.enabled": false,
  "editor.stickyScroll.enabled": false,
  "editor.hover.above": false,
  "extensions.ignoreRecommendations": true,
  "editor.detectIndentation": false,
  "editor.tabSize": 2,
  "files.autoSave": "off",
  "git.enabled": false,
  "security.workspace.trust.banner": "never",
  "security.workspace.trust.startupPrompt": "never",
  "telemetry.telemetryLevel": "off",
  "workbench.colorTheme": "Default Light Modern",
  "workbench.editor.enablePreview": false,
  "workbench.startupEditor": "none",
};

/** Waits for what the page cannot show, such as a file or a process. */
export async function eventually<T>(what: string, probe: () => T | undefined | false): Promise<T> {
  const deadline = Date.now() + PATIENCE_MILLISECONDS;
  while (Date.now() < deadline) {
    const value = probe();
    if (value !== undefined && value !== false) return value;
    await sleep(100);
  }
  throw new Error(`gave up waiting for ${what}`);
}

export class Workbench {
  private readonly scratch = fs.mkdtempSync(path.join(os.tmpdir(), "workbench-"));
  private readonly profile = path.join(this.scratch, "profile");
  readonly folder = path.join(this.scratch, "library");
  private readonly env = { PATH: process.env.PATH, HOME: this.scratch, TMPDIR: this.scratch, EXTENSIONS_GALLERY: "{}" };
  private command: string[] = [];
  private server: ChildProcess | undefined;
  private browser: Browser | undefined;
  page!: Page;

  /** `installation` is the folder of `install-workbench.sh`. */
  async start(installation: string, vsix: string): Promise<void> {
    fs.mkdirSync(path.join(this.profile, "User"), { recursive: true });
    fs.writeFileSync(path.join(this.profile, "User/settings.json"), JSON.stringify(SETTINGS));
    this.command = [path.join(installation, "package/out/node/entry.js"), "--user-data-dir", this.profile];
    this.install(vsix);

    const quiet = ["telemetry", "update-check", "proxy"].map((name) => `--disable-${name}`);
    const server = spawn(process.execPath, [...this.command, ...quiet, "--auth=none", "--bind-addr=127.0.0.1:0"], {
      env: this.env,
      detached: true,
      stdio: ["ignore", "pipe", "ignore"],
    });
    this.server = server;
    let log = "";
    server.stdout.on("data", (data: Buffer) => (log += data.toString()));
    const address = await eventually("the workbench's address", () => /http:\/\/127\.0\.0\.1:\d+/.exec(log)?.[0]);

    this.browser = await chromium.launch({
      executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium",
      args: ["--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
    });
    this.page = await this.browser.newPage({ viewport: { width: 1200, height: 800 } });
    this.page.setDefaultTimeout(PATIENCE_MILLISECONDS);
    await this.page.goto(`${address}/?folder=${encodeURIComponent(this.folder)}`);
    await this.page.locator(".explorer-folders-view .monaco-list-row").first().waitFor();
    await this.page.keyboard.press("Control+B");
  }

  install(vsix: string): void {
    execFileSync(process.execPath, [...this.command, "--install-extension", vsix], { env: this.env });
  }

  async stop(): Promise<void> {
    await this.browser?.close();
    if (this.server?.pid !== undefined && this.server.exitCode === null) {
      // Its process group holds the extension host and the language server too.
      process.kill(-this.server.pid, "SIGKILL");
      await once(this.server, "exit");
    }
    fs.rmSync(this.scratch, { recursive: true, force: true, maxRetries: 5 });
  }

  /** The language server that this workbench has started, if it runs. */
  languageServer(): number | undefined {
    const processes = execFileSync("ps", ["-ww", "-o", "pid=,args=", "-s", String(this.server?.pid)], { encoding: "utf8" });
    const line = processes.split("\n").find((line) => line.endsWith("xpath-analyzer lsp"));
    return line === undefined ? undefined : parseInt(line);
  }

  get editor(): Locator {
    return this.page.locator(".editor-group-container.active .editor-instance > .monaco-editor");
  }

  /** The editor of the second group, where witnesses and results open. */
  get beside(): Locator {
    return this.page.locator(".editor-group-container").nth(1).locator(".editor-instance > .monaco-editor");
  }

  write(file: string, text: string, mode = 0o644): string {
    const target = path.join(this.folder, file);
    fs.mkdirSync(path.dirname(target), { recursive: true });
    fs.writeFileSync(target, text, { mode });
    return target;
  }

  read(file: string): string {
    return fs.readFileSync(path.join(this.folder, file), "utf8");
  }

  problem(text: string): Locator {
    return this.page.locator(".markers-panel .monaco-list-row", { hasText: text }).first();
  }

  notification(text: string): Locator {
    return this.page.locator(".notification-toast", { hasText: text });
  }

  /** Types key by key, and then thinks for a moment. A line feed is Enter. */
  async type(text: string): Promise<void> {
    await this.page.keyboard.type(text, { delay: KEY_MILLISECONDS });
    await sleep(PAUSE_MILLISECONDS);
  }

  async press(...keys: string[]): Promise<void> {
    for (const key of keys) await this.page.keyboard.press(key, { delay: KEY_MILLISECONDS });
  }

  /** Waits until the list that came up by itself has `label` selected, and takes it. */
  async accept(label: string): Promise<void> {
    await this.page.locator(".suggest-widget.visible .monaco-list-row.focused .label-name").getByText(label, { exact: true }).waitFor();
    await this.press("Enter");
  }

  line(text: string, editor = this.editor): Locator {
    // The editor draws spaces as no-break spaces.
    const pattern = text.replace(/[^\w ]/g, "\\$&").replaceAll(" ", "\\s");
    return editor.locator(".view-line", { hasText: new RegExp(pattern) }).first();
  }

  statusItem(text: string): Locator {
    return this.page.locator(".statusbar-item", { hasText: text });
  }

  /** Takes the row of the open quick pick that has `label`. */
  async pick(label: string): Promise<void> {
    await this.page.locator(".quick-input-list .monaco-list-row:visible", { hasText: label }).first().click();
  }

  private async quickOpen(text: string, label: string): Promise<void> {
    await this.page.keyboard.press("F1");
    await this.page.locator(".quick-input-box input").fill(text);
    await this.pick(label);
  }

  async run(command: string): Promise<void> {
    await this.quickOpen(`>${command}`, command);
  }

  /** By its whole path, since the search for names does not see new files at once. */
  async open(file: string): Promise<void> {
    const name = path.basename(file);
    await this.quickOpen(path.join(this.folder, file), name);
    await this.page.locator(`.editor-group-container.active .monaco-editor.focused[data-uri$="/${name}"]`).waitFor();
  }

  /** Puts the cursor at the `$0` of `marked`, a piece of the saved file at `file`. */
  async moveTo(file: string, marked: string): Promise<void> {
    const text = this.read(file);
    const lines = text.slice(0, text.indexOf(marked.replace("$0", "")) + marked.indexOf("$0")).split("\n");
    const [line, column] = [String(lines.length), String((lines.at(-1) ?? "").length + 1)];
    await this.quickOpen(`:${line}:${column}`, `line ${line}`);
    await this.statusItem(`Ln ${line}, Col ${column}`).waitFor();
  }

  async hover(): Promise<Locator> {
    await this.page.keyboard.press("Control+K");
    await this.page.keyboard.press("Control+I");
    return this.page.locator(".monaco-hover:visible");
  }

  async applyQuickFix(title: string): Promise<void> {
    await this.page.keyboard.press("Control+Period");
    await this.page.locator(".action-widget .monaco-list-row.focused", { hasText: title }).waitFor();
    await this.page.keyboard.press("Enter");
  }

  /** The labels of the suggestions, once `expected` is among them. */
  async suggestions(expected: string): Promise<string[]> {
    await this.page.keyboard.press("Control+Space");
    const labels = this.page.locator(".suggest-widget.visible .monaco-list-row .label-name");
    await labels.filter({ hasText: expected }).first().waitFor();
    return labels.allInnerTexts();
  }

  async save(file: string, expected: string): Promise<void> {
    await this.page.keyboard.press("Control+S");
    await eventually(`${expected} in ${file}`, () => this.read(file).includes(expected));
  }
}
