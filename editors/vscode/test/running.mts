// Running code with the user's processor. Saxon and BaseX are a script that prints its arguments.

import assert from "node:assert/strict";
import * as fs from "node:fs";
import * as path from "node:path";
import { test } from "node:test";
import { commandLine, execute } from "../src/processor.js";
import { eventually, type Workbench } from "./workbench.mjs";

const PRINT_ARGUMENTS = '#!/bin/sh\nprintf "%s\\n" "$@" | tee "$0.arguments"\n';
/** A shell would make something else of this name. */
const DOCUMENT = "first/a $(b); c.xml";

export function testRunning(workbench: Workbench): void {
  let tabSize = 2;
  /** A new tab size shows in the status bar that the settings have been read. */
  const configure = async (settings: object) => {
    workbench.write(".vscode/settings.json", JSON.stringify({ ...settings, "editor.tabSize": ++tabSize }));
    await workbench.statusItem(`Spaces: ${String(tabSize)}`).waitFor();
  };
  const run = () => workbench.run("XPath Analyzer: Run");
  const file = (name: string) => path.join(workbench.folder, name);

  void test("nothing runs in an untrusted folder", async () => {
    await workbench.open("queries/titles.xq");
    await configure({ "xpath-analyzer.processor.xquery": [workbench.write("tools/basex", PRINT_ARGUMENTS, 0o755)] });
    await run();
    await workbench.notification("only in a trusted workspace").getByRole("button", { name: "Manage Trust" }).click();
    await workbench.page.locator(".workspace-trust-editor").getByRole("button", { name: /^Trust/ }).first().click();
    await workbench.statusItem("Restricted Mode").waitFor({ state: "hidden" });
    assert(!fs.existsSync(file("tools/basex.arguments")));
  });

  void test("BaseX is given the query and the witness", async () => {
    await workbench.open("queries/titles.xq");
    await workbench.moveTo("queries/titles.xq", "$b/sub$0title");
    await run();
    await workbench.pick("The witness");
    await workbench.line("-i", workbench.beside).waitFor();
    const [flag, witness = "", query] = workbench.read("tools/basex.arguments").split("\n");
    assert.deepEqual([flag, path.basename(witness), query], ["-i", "witness.xml", file("queries/titles.xq")]);
    await eventually("the witness to be removed", () => !fs.existsSync(path.dirname(witness)));
  });

  void test("with no processor, the command says how to name one", async () => {
    await workbench.open("first/list.xsl");
    await run();
    await workbench.notification("xpath-analyzer.processor.xslt").getByRole("button", { name: "Open the Setting" }).waitFor();
  });

  void test("xsltproc runs the stylesheet on a chosen document", async () => {
    workbench.write(DOCUMENT, workbench.read("first/orders.xml").replace("Ann", "Zoë"));
    await configure({ "xpath-analyzer.processor.xslt": ["xsltproc"] });
    await run();
    await workbench.pick(DOCUMENT);
    await workbench.line('<ul class="orders"><li>Zoë</li></ul>', workbench.beside).waitFor();
  });

  void test("each processor gets its own arguments", async () => {
    await workbench.run("View: Close Editors in Other Groups");
    const [code, input] = ["/a b.xsl", "/$(c).xml"];
    const saxon = workbench.write("tools/saxon", PRINT_ARGUMENTS, 0o755);
    const words = commandLine([saxon, "-t"], { language: "xslt", code, input });
    const { output } = await execute(words, workbench.folder, new AbortController().signal);
    assert.equal(output, `-t\n-s:${input}\n-xsl:${code}\n`);
    const query = (...setting: string[]) => commandLine(setting, { language: "xquery", code, input: undefined });
    assert.deepEqual(query("/basex/saxon.jar"), ["java", "-cp", "/basex/saxon.jar", "net.sf.saxon.Query", `-q:${code}`]);
    assert.deepEqual(query("java", "-jar", "BaseX.jar", "-w"), ["java", "-cp", "BaseX.jar", "org.basex.BaseX", "-w", code]);
    assert.deepEqual(query("other", "--in=${input}", "${code}"), ["other", code]);
    assert.throws(() => query("xsltproc"), /names neither Saxon nor BaseX/);
  });

  void test("a processor that is missing, fails or is stopped says so", async () => {
    const failure = async (words: string[], signal = new AbortController().signal) =>
      (await execute(words, workbench.folder, signal)).failure;
    assert.match((await failure(["java -jar saxon.jar"])) ?? "", /was not found; .* an item of its own/);
    assert.equal(await failure(["xsltproc", file("xsl/catalogue.xsl"), file("gone.xml")]), "failed with status 6");
    assert.equal(await failure(["sh", "-c", "sleep 1000; true"], AbortSignal.timeout(100)), "was stopped");
    assert.match((await failure(["yes"])) ?? "", /after 32 MB of output/);
  });
}
