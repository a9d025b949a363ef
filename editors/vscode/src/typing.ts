// What happens as the user types: tags are closed, and an empty file is offered its skeleton.

import * as vscode from "vscode";
import type { Server } from "./server";

export const LANGUAGES = ["xsl", "xslt", "schematron", "xquery", "xml"];

/** Red Hat's XML extension closes, completes and renames the tags in the two languages that it serves. */
export function hasOtherTagHelp(document: vscode.TextDocument): boolean {
  return ["xsl", "xml"].includes(document.languageId) && vscode.extensions.getExtension("redhat.vscode-xml") !== undefined;
}

/** Makes a snippet that leaves the cursor in an empty expression go on to offer its names. */
export function continueCompletion(item: vscode.CompletionItem): void {
  if (item.insertText instanceof vscode.SnippetString && /\b(select|test|match|context)="\$1"/.test(item.insertText.value)) {
    item.command = { title: "Suggest", command: "editor.action.triggerSuggest" };
  }
}

export class Typing {
  private readonly subscriptions: vscode.Disposable;
  private readonly offeredSkeleton = new WeakSet<vscode.TextDocument>();

  constructor(private readonly server: Server) {
    const entered = () => void this.offerSkeleton(vscode.window.activeTextEditor?.document);
    this.subscriptions = vscode.Disposable.from(
      vscode.workspace.onDidChangeTextDocument((event) => this.closeTag(event)),
      vscode.window.onDidChangeActiveTextEditor(entered),
      server.onDidChangeState(entered),
    );
  }

  dispose(): void {
    this.subscriptions.dispose();
  }

  private async offerSkeleton(document: vscode.TextDocument | undefined): Promise<void> {
    if (!document || document.getText() !== "" || this.offeredSkeleton.has(document)) return;
    if (!(await this.server.status(document.uri).catch(() => null))) return;
    this.offeredSkeleton.add(document);
    if (document === vscode.window.activeTextEditor?.document && document.getText() === "") {
      await vscode.commands.executeCommand("editor.action.triggerSuggest");
    }
  }

  private async closeTag({ document, contentChanges, reason }: vscode.TextDocumentChangeEvent): Promise<void> {
    const [editor, [change, ...more]] = [vscode.window.activeTextEditor, contentChanges];
    if (editor?.document !== document || !change || more.length > 0 || reason !== undefined) return;
    const cursor = change.range.start.translate(0, 1);
    const isEndTag = change.text === "/" && document.lineAt(cursor).text[cursor.character - 2] === "<";
    if ((!isEndTag && change.text !== ">") || !LANGUAGES.includes(document.languageId)) return;
    if (hasOtherTagHelp(document) || !vscode.workspace.getConfiguration("xpath-analyzer").get("closeTags")) return;

    const [version, text, offset] = [document.version, document.getText(), document.offsetAt(cursor)];
    const edit = await this.server.closeTag(document, cursor).catch(() => undefined);
    if (!edit || editor !== vscode.window.activeTextEditor) return;
    if (isEndTag) {
      if (document.version !== version) return;
      await editor.edit((builder) => {
        builder.delete(edit.range);
        builder.insert(edit.range.end, edit.newText);
      });
      return;
    }
    // A quick typist is already in the content, and the end tag goes behind that.
    const [now, end] = [document.getText(), document.offsetAt(editor.selection.active)];
    const isStillTyping = now.slice(0, offset) + now.slice(end) === text && !now.slice(offset, end).includes("<");
    if (document.version === version || isStillTyping) {
      await editor.insertSnippet(new vscode.SnippetString("$0").appendText(edit.newText));
    }
  }
}
