// The server's commands take a place and a file. From a menu they come without, and this asks the user.

import * as vscode from "vscode";

/** The answer to `xpath-analyzer/status`. */
export interface Status {
  language: "xslt" | "xquery" | "schematron";
  entries: string[];
  schemas: { role: string; name: string; guessed: boolean; description: string }[];
  candidates: { label: string; uri: string }[];
}

const DOCUMENTS_OFFERED = 500;

export function placeOf({ document, selection }: vscode.TextEditor): object {
  const { line, character } = selection.active;
  return { textDocument: { uri: document.uri.toString() }, position: { line, character } };
}

/** `$(name)` would be drawn as an icon. */
export function withoutIcons(label: string): string {
  return label.replaceAll("$(", "\\$(");
}

/** The XML files of the workspace. */
export async function documents(): Promise<{ label: string; uri: string }[]> {
  const found = await vscode.workspace.findFiles("**/*.xml", undefined, DOCUMENTS_OFFERED);
  const files = found.map((file) => ({ label: vscode.workspace.asRelativePath(file), uri: file.toString() }));
  return files.sort((one, other) => one.label.localeCompare(other.label));
}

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
  const cursor = first ?? placeOf(editor);
  switch (command) {
    case "xpath-analyzer.openWitness":
      return [cursor];
    case "xpath-analyzer.evaluate": {
      const document = await pickFile("The document to evaluate the expression on", await documents(), {});
      return document === undefined ? undefined : [cursor, document];
    }
    case "xpath-analyzer.chooseSchema": {
      const files = (await status(uri))?.candidates ?? [];
      const filters = { "Schemas and documents": ["dtd", "xsd", "rng", "rnc", "xml"], "All files": ["*"] };
      const schema = await pickFile("The schema that the input follows, or a sample of the input", files, filters);
      return schema === undefined ? undefined : [first ?? uri.toString(), schema];
    }
    default:
      return given;
  }
}

export async function pickFile(
  placeHolder: string,
  files: { label: string; uri: string }[],
  filters: Record<string, string[]>,
): Promise<string | undefined> {
  const browse = { label: "Browse…", uri: undefined, alwaysShow: true };
  const items = files.map((file) => ({ ...file, label: withoutIcons(file.label) }));
  const picked = await vscode.window.showQuickPick([...items, browse], { placeHolder });
  if (picked !== browse) return picked?.uri;
  return (await vscode.window.showOpenDialog({ title: placeHolder, filters }))?.[0]?.toString();
}
