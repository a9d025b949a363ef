// The status bar's item, which shows the schema of the active document.

import * as vscode from "vscode";
import { withoutIcons, type Status } from "./commands";
import type { Server } from "./server";

const CHOOSE_SCHEMA = "xpath-analyzer.chooseSchema";
const WAS_ADVISED = "wasAdvisedToNameSchema";
const DELAY_MILLISECONDS = 200;

export class StatusItem {
  private readonly item = vscode.window.createStatusBarItem("schema", vscode.StatusBarAlignment.Right, 101);
  private readonly subscriptions: { dispose(): unknown }[];
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly server: Server,
    private readonly memory: vscode.Memento,
  ) {
    this.item.name = "XPath Analyzer";
    const schedule = () => {
      clearTimeout(this.timer);
      this.timer = setTimeout(() => void this.update(), DELAY_MILLISECONDS);
    };
    this.subscriptions = [
      this.item,
      server.onDidChangeState(schedule),
      vscode.window.onDidChangeActiveTextEditor(schedule),
      vscode.workspace.onDidChangeConfiguration(schedule),
      // Whatever changes the schema makes the server publish again.
      vscode.languages.onDidChangeDiagnostics(schedule),
    ];
  }

  dispose(): void {
    clearTimeout(this.timer);
    vscode.Disposable.from(...this.subscriptions).dispose();
  }

  private async update(): Promise<void> {
    const document = vscode.window.activeTextEditor?.document;
    const status = document ? await this.server.status(document.uri).catch(() => null) : null;
    if (document !== vscode.window.activeTextEditor?.document) return;
    await vscode.commands.executeCommand("setContext", "xpath-analyzer.inCode", status !== null);
    await vscode.commands.executeCommand("setContext", "xpath-analyzer.canRun", status && status.language !== "schematron");
    if (this.server.isStopped) {
      this.show("$(error) XPath Analyzer", "The server has stopped. Click to restart it.", "xpath-analyzer.restart");
    } else if (status) {
      await this.showSchemas(status);
    } else {
      this.item.hide();
    }
  }

  private async showSchemas({ schemas }: Status): Promise<void> {
    const input = schemas.find((schema) => schema.role === "input") ?? schemas.find((schema) => schema.role !== "output");
    const tooltip = [...new Set(schemas.map((schema) => schema.description)), "Click to choose the input schema."].join("\n");
    if (input) {
      const name = withoutIcons(input.name);
      this.show(input.guessed ? `$(question) ${name} (guessed)` : `$(verified) ${name}`, tooltip, CHOOSE_SCHEMA);
      return;
    }
    this.show("$(unverified) No schema", tooltip, CHOOSE_SCHEMA);
    if (this.memory.get(WAS_ADVISED)) return;
    await this.memory.update(WAS_ADVISED, true);
    const advice =
      "XPath Analyzer needs a schema or a sample document to find misspelt names. Choose one, or name it in xpath-analyzer.toml.";
    if (await vscode.window.showInformationMessage(advice, "Choose a Schema")) {
      await vscode.commands.executeCommand(CHOOSE_SCHEMA);
    }
  }

  private show(text: string, tooltip: string, command: string): void {
    Object.assign(this.item, { text, tooltip, command });
    this.item.show();
  }
}
