// Finding, starting and restarting the language server.

import * as fs from "node:fs";
import * as path from "node:path";
import { setImmediate } from "node:timers/promises";
import * as vscode from "vscode";
import { LanguageClient, RevealOutputChannelOn, State, type TextEdit } from "vscode-languageclient/node";
import { completeArguments, type Status } from "./commands";
import type { Pages } from "./pages";
import { LANGUAGES, continueCompletion, hasOtherTagHelp } from "./typing";

const SECTION = "xpath-analyzer";

// Schemas and the configuration are sent too, so that findings follow them before they are saved.
const DOCUMENTS = [
  ...LANGUAGES.flatMap((language) => ["file", "untitled"].map((scheme) => ({ language, scheme }))),
  { scheme: "file", pattern: "**/*.{xsl,xslt,sch,schematron,xq,xql,xqm,xqy,xquery,dtd,xsd,rng,rnc}" },
  { scheme: "file", pattern: "**/xpath-analyzer.toml" },
];

const OPEN_WITNESS = "xpath-analyzer.openWitness";
/** The commands that give a text to show, and what to call it. */
const PAGES: Partial<Record<string, string>> = {
  [OPEN_WITNESS]: "witness.xml",
  "xpath-analyzer.evaluate": "result.xml",
  "xpath-analyzer.createTestDocument": "test.xml",
};

export class Server {
  private client: LanguageClient | undefined;
  private restarted = Promise.resolve();
  private readonly stateChanged = new vscode.EventEmitter<void>();
  readonly onDidChangeState = this.stateChanged.event;

  constructor(
    private readonly extensionPath: string,
    private readonly output: vscode.OutputChannel,
    private readonly pages: Pages,
  ) {}

  get isStopped(): boolean {
    return this.client?.state === State.Stopped;
  }

  /** Restarts follow one another, so that two servers never run at once. */
  restart(): Promise<void> {
    return (this.restarted = this.restarted.then(() => this.stop()).then(() => this.start()));
  }

  async stop(): Promise<void> {
    const client = this.client;
    this.client = undefined;
    await client?.dispose().catch((error: unknown) => {
      this.output.appendLine(`The server did not stop in order: ${String(error)}`);
    });
  }

  /** The server then asks for the new settings. */
  async settingsChanged(): Promise<void> {
    if (this.client?.isRunning()) await this.client.sendNotification("workspace/didChangeConfiguration", { settings: null });
  }

  /** Null for a document that is neither a stylesheet nor a query. */
  async status(uri: vscode.Uri): Promise<Status | null> {
    if (!this.client?.isRunning()) return null;
    return this.client.sendRequest("xpath-analyzer/status", { uri: uri.toString() });
  }

  /** The edit that the `>` or `</` before the cursor calls for. */
  async closeTag(document: vscode.TextDocument, position: vscode.Position): Promise<vscode.TextEdit | undefined> {
    // The client's own listener must first have sent the keystroke.
    await setImmediate();
    if (!this.client?.isRunning()) return undefined;
    const { code2ProtocolConverter, protocol2CodeConverter } = this.client;
    const place = code2ProtocolConverter.asTextDocumentPositionParams(document, position);
    return protocol2CodeConverter.asTextEdit(await this.client.sendRequest<TextEdit | null>("xpath-analyzer/closeTag", place));
  }

  /** The exact witness at a place. Throws if there is none. */
  async witness(place: object): Promise<string> {
    if (!this.client?.isRunning()) throw new Error("The server has stopped.");
    const request = { command: OPEN_WITNESS, arguments: [place] };
    return (await this.client.sendRequest<{ xml: string }>("workspace/executeCommand", request)).xml;
  }

  private async start(): Promise<void> {
    const command = this.executable();
    this.output.appendLine(`Starting ${command}`);
    const client = new LanguageClient(
      SECTION,
      "XPath Analyzer",
      { command, args: ["lsp"] },
      {
        documentSelector: DOCUMENTS,
        outputChannel: this.output,
        revealOutputChannelOn: RevealOutputChannelOn.Never,
        connectionOptions: { maxRestartCount: 5 },
        // Pushed diagnostics show syntax errors before the solver is done.
        initializationOptions: () => ({ ...vscode.workspace.getConfiguration(SECTION), pullDiagnostics: false, showsTexts: true }),
        middleware: {
          executeCommand: async (name, given: unknown[], next) => {
            const complete = await completeArguments(name, given, (uri) => this.status(uri));
            const [result, page] = [complete && ((await next(name, complete)) as { text: string } | undefined), PAGES[name]];
            if (result && page) await this.pages.show(page, result.text);
            return result;
          },
          provideLinkedEditingRange: (document, position, token, next) =>
            hasOtherTagHelp(document) ? undefined : next(document, position, token),
          provideCompletionItem: async (document, position, context, token, next) => {
            const isInEndTag = /<\/[^\s<>]*$/.test(document.lineAt(position).text.slice(0, position.character));
            if (isInEndTag && hasOtherTagHelp(document)) return undefined;
            const offers = await next(document, position, context, token);
            (Array.isArray(offers) ? offers : offers?.items)?.forEach(continueCompletion);
            return offers;
          },
        },
      },
    );
    this.client = client;
    client.onDidChangeState(() => {
      this.stateChanged.fire();
    });
    await client.start().catch((error: unknown) => {
      this.output.appendLine(`The server did not start: ${String(error)}`);
    });
    this.stateChanged.fire();
  }

  private executable(): string {
    const settings = vscode.workspace.getConfiguration(SECTION);
    const isTrusted = vscode.workspace.isTrusted;
    const configured = isTrusted ? settings.get<string>("server.path") : settings.inspect<string>("server.path")?.globalValue;
    // The server starts in the workspace, which a relative path would thus reach into.
    if (configured && (isTrusted || path.isAbsolute(configured))) return configured;
    const bundled = path.join(this.extensionPath, "server", process.platform === "win32" ? `${SECTION}.exe` : SECTION);
    try {
      fs.accessSync(bundled, fs.constants.X_OK);
    } catch {
      // Unpacking an extension can lose the permission.
      if (fs.existsSync(bundled)) fs.chmodSync(bundled, 0o755);
    }
    return bundled;
  }
}
