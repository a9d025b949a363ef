import * as vscode from "vscode";
import { Pages } from "./pages";
import { Runner } from "./run";
import { Server } from "./server";
import { StatusItem } from "./status";
import { Typing } from "./typing";

let server: Server | undefined;

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  const output = vscode.window.createOutputChannel("XPath Analyzer");
  const pages = new Pages();
  const running = (server = new Server(context.extensionPath, output, pages));
  const runner = new Runner(running, pages, output);
  context.subscriptions.push(
    output,
    pages,
    runner,
    new Typing(running),
    new StatusItem(running, context.globalState),
    vscode.commands.registerCommand("xpath-analyzer.run", () => runner.run()),
    vscode.commands.registerCommand("xpath-analyzer.restart", () => running.restart()),
    vscode.commands.registerCommand("xpath-analyzer.showOutput", () => {
      output.show();
    }),
    vscode.workspace.onDidChangeConfiguration(async (change) => {
      if (change.affectsConfiguration("xpath-analyzer.server.path")) await running.restart();
      else if (change.affectsConfiguration("xpath-analyzer")) await running.settingsChanged();
    }),
  );
  await running.restart();
}

export async function deactivate(): Promise<void> {
  await server?.stop();
}
