// The server's commands take a place and a file. From a menu they come without, and this asks the user.

import * as vscode from "vscode";

/** The answer to `xpath-analyzer/status`. */
export interface Status {
  schemas: { role: string; name: string; guessed: boolean; description: string }[];
  candidates: { label: string; uri: string }[];
}

const DOCUMENTS_OFFERED = 500;

/** Undefined if the user cancels. */
export async function completeArguments(
  command: string,
  given: unknown[],
  status: (uri: vscode.Uri) => Promise<Status | null>,
): Promise<unknown[] | undefined> {
  const editor = vscode.window.activeTextEditor;
  // The context menu passes the document's `Uri`, which is no argument for the server.
  const [first, second] = given.filter((argument) => !(argument instanceof vscode.Uri));
  if (!editor || second !== undefined) return given;
  const uri = editor.document.uri;
  const { line, character } = editor.selection.active;
  const cursor = first ?? { textDocument: { uri: uri.toString() }, position: { line, character } };
  switch (command) {
    case "xpath-analyzer.openWitness":
      return [cursor];
    case "xpath-analyzer.evaluate": {
      const found = await vscode.workspace.findFiles("**/*.xml", undefined, DOCUMENTS_OFFERED);
      const files = found.map((file) => ({ label: vscode.workspace.asRelativePath(file), uri: file.toString() }));
      const document = await pickFile("The document to evaluate the expression on", files, {});
      return document === undefined ? undefined : [cursor, document];
    }
    case "xpath-analyzer.chooseSchema": {
      const files = (await status(uri))?.candidates ?? [];
      const schema = await pickFile("The schema that the input follows", files, { Schemas: ["dtd", "xsd", "rng", "rnc"] });
      return schema === undefined ? undefined : [first ?? uri.toString(), schema];
    }
    default:
      return given;
  }
}

async function pickFile(
  placeHolder: string,
  files: { label: string; uri: string }[],
  filters: Record<string, string[]>,
): Promise<string | undefined> {
  const browse = { label: "Browse…", uri: undefined, alwaysShow: true };
  const picked = await vscode.window.showQuickPick([...files, browse], { placeHolder });
  if (picked !== browse) return picked?.uri;
  return (await vscode.window.showOpenDialog({ title: placeHolder, filters }))?.[0]?.toString();
}
