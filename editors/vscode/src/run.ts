// The command that runs the stylesheet or query with the user's processor, and shows the result beside it.

import * as fs from "node:fs/promises";
import * as os from "node:os";
import * as path from "node:path";
import * as vscode from "vscode";
import { documents, pickFile, placeOf } from "./commands";
import type { Pages } from "./pages";
import { commandLine, execute, extensionOf, type Job, type Language } from "./processor";
import type { Server } from "./server";

const EXAMPLES = { xslt: '["xsltproc"]', xquery: '["basex"]' };
/** How much of the processor's messages a notification quotes. */
const QUOTED_CHARACTERS = 300;
const [WITNESS, NOTHING] = ["witness:", "nothing:"];

export class Runner {
  /** The input that each program last ran on. */
  private readonly lastInputs = new Map<string, string>();
  private running = new AbortController();

  constructor(
    private readonly server: Server,
    private readonly pages: Pages,
    private readonly output: vscode.OutputChannel,
  ) {}

  dispose(): void {
    this.running.abort();
  }

  async run(): Promise<void> {
    const editor = vscode.window.activeTextEditor;
    if (!vscode.workspace.isTrusted) {
      const message = "Code runs only in a trusted workspace, since a stylesheet or query can read and write files.";
      return offer(message, "Manage Trust", "workbench.trust.manage");
    }
    const status = editor && (await this.server.status(editor.document.uri));
    if (!editor || !status || status.language === "schematron") return complain("Open a stylesheet or a query to run it.");
    if (editor.document.isUntitled) return complain("Save this file first, so that the processor can read it.");
    const { language, entries } = status;
    const setting = `xpath-analyzer.processor.${language}`;
    const processor = vscode.workspace.getConfiguration().get<unknown>(setting);
    if (!isWords(processor)) {
      const message = `Name your processor in the setting ${setting}, as ${EXAMPLES[language]} or ["/path/to/saxon-he.jar"].`;
      return offer(message, "Open the Setting", "workbench.action.openSettings", setting);
    }
    const entry = await pickEntry(editor.document.uri.toString(), entries);
    const input = entry && (await this.pickInput(entry, language));
    if (!entry || !input) return;
    await vscode.workspace.saveAll(false);
    const code = vscode.Uri.parse(entry).fsPath;
    try {
      if (input === WITNESS) await this.runOnWitness(processor, language, code, editor);
      else await this.execute(processor, { language, code, input: input === NOTHING ? undefined : vscode.Uri.parse(input).fsPath });
    } catch (error) {
      await complain(error instanceof Error ? error.message : String(error));
    }
  }

  private async pickInput(entry: string, language: Language): Promise<string | undefined> {
    const inputs = [
      ...(await documents()),
      { label: "The witness", description: "of the finding or the path at the cursor", uri: WITNESS },
      { label: "No document", description: language === "xslt" ? "starts at xsl:initial-template" : "", uri: NOTHING },
    ];
    const last = this.lastInputs.get(entry);
    const again = last && (inputs.find(({ uri }) => uri === last) ?? { label: path.basename(vscode.Uri.parse(last).path), uri: last });
    const offered = again ? [again, ...inputs.filter((input) => input !== again)] : inputs;
    const input = await pickFile("The document to run it on", offered, {});
    if (input) this.lastInputs.set(entry, input);
    return input;
  }

  private async runOnWitness(processor: string[], language: Language, code: string, editor: vscode.TextEditor): Promise<void> {
    const witness = await this.server.witness(placeOf(editor));
    // Only its owner can read such a folder.
    const folder = await fs.mkdtemp(path.join(os.tmpdir(), "xpath-analyzer-run-"));
    try {
      const input = path.join(folder, "witness.xml");
      await fs.writeFile(input, witness);
      await this.execute(processor, { language, code, input });
    } finally {
      await fs.rm(folder, { recursive: true, force: true });
    }
  }

  private async execute(processor: string[], job: Job): Promise<void> {
    const words = commandLine(processor, job);
    this.running.abort();
    const running = (this.running = new AbortController());
    this.output.appendLine(`Running ${JSON.stringify(words)}`);
    const home = vscode.workspace.getWorkspaceFolder(vscode.Uri.file(job.code))?.uri.fsPath ?? path.dirname(job.code);
    const title = `Running ${path.basename(job.code)}`;
    const { failure, output, messages } = await vscode.window.withProgress(
      { location: vscode.ProgressLocation.Notification, title, cancellable: true },
      (_, token) => {
        token.onCancellationRequested(() => {
          running.abort();
        });
        return execute(words, home, running.signal);
      },
    );
    this.output.append(messages);
    if (running.signal.aborted) return;
    if (output || !failure) await this.pages.show(`${path.parse(job.code).name} (result).${extensionOf(output)}`, output);
    if (failure) {
      // A notification would make a link of `[text](target)`.
      const quoted = messages.trim().slice(0, QUOTED_CHARACTERS).replaceAll("](", "] (");
      void offer(`${words[0] ?? ""} ${failure}. ${quoted}`, "Show Output", "xpath-analyzer.showOutput");
    } else if (messages) {
      this.output.show(true);
    }
  }
}

function isWords(value: unknown): value is string[] {
  return Array.isArray(value) && value.length > 0 && value.every((word) => typeof word === "string");
}

/** A module runs as a part of a program that uses it. */
async function pickEntry(own: string, entries: string[]): Promise<string | undefined> {
  if (entries.includes(own)) return own;
  if (entries.length === 1) return entries[0];
  const items = entries.map((uri) => ({ label: vscode.workspace.asRelativePath(vscode.Uri.parse(uri)), uri }));
  return (await vscode.window.showQuickPick(items, { placeHolder: "The program to run this module in" }))?.uri;
}

async function complain(message: string): Promise<void> {
  await vscode.window.showErrorMessage(message);
}

async function offer(message: string, button: string, command: string, ...given: string[]): Promise<void> {
  if (await vscode.window.showErrorMessage(message, button)) await vscode.commands.executeCommand(command, ...given);
}
