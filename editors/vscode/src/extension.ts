import * as vscode from "vscode";
import { Server } from "./server";
import { StatusItem } from "./status";

let server: Server | undefined;

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  const output = vscode.window.createOutputChannel("XPath Analyzer");
  const running = (server = new Server(context.extensionPath, output));
  context.subscriptions.push(
    output,
    new StatusItem(running, context.globalState),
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
