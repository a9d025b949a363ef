// Installs the packed extension into VS Code, and uses it as an author would. Screenshots go to target/screenshots.
// Usage: npm test -- [VSIX]

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import * as path from "node:path";
import { after, afterEach, before, test } from "node:test";
import { testRunning } from "./running.mjs";
import { testTyping, testTypingBesideRedHat } from "./typing.mjs";
import { Workbench, eventually } from "./workbench.mjs";

const repository = path.resolve(import.meta.dirname, "../../..");
const screenshots = path.join(repository, "target/screenshots");
const workbench = new Workbench();
const [stylesheet, query] = ["xsl/catalogue.xsl", "queries/overdue.xq"];

async function screenshot(name: string): Promise<void> {
  await workbench.page.screenshot({ path: path.join(screenshots, `${name}.png`), animations: "disabled" });
}

before(async () => {
  const installation = path.join(repository, "target/workbench");
  execFileSync(path.join(import.meta.dirname, "install-workbench.sh"), [installation], { stdio: "inherit" });
  fs.cpSync(path.join(repository, "fixtures/library"), workbench.folder, { recursive: true });
  // It has no name by which discovery could find the schema.
  fs.writeFileSync(path.join(workbench.folder, "loose.xq"), "/*/*/boook\n");
  fs.rmSync(path.join(workbench.folder, "data/export.xml"));
  const sample = "<library><shelf><book><title>Dune</title></book></shelf></library>";
  fs.writeFileSync(path.join(workbench.folder, "data/sample.xml"), sample);
  fs.mkdirSync(path.join(workbench.folder, ".vscode"));
  const settings = { "xpath-analyzer.server.path": path.join(workbench.folder, "other-server") };
  fs.writeFileSync(path.join(workbench.folder, ".vscode/settings.json"), JSON.stringify(settings));
  fs.writeFileSync(settings["xpath-analyzer.server.path"], '#!/bin/sh\ntouch "$0.ran"\n', { mode: 0o755 });
  await workbench.start(installation, path.resolve(process.argv[2] ?? "xpath-analyzer.vsix"));
});

afterEach(async (context) => {
  await screenshot(context.name.replace(/\W+/g, "-"));
  await workbench.page.keyboard.press("Escape");
});

after(() => workbench.stop());

void test("XSLT: a misspelt name gets a warning", async () => {
  await workbench.open(stylesheet);
  await workbench.editor.locator(".squiggly-warning").first().waitFor();
  await workbench.statusItem("library.dtd").waitFor();
  await workbench.page.keyboard.press("Control+Shift+M");
  await workbench.problem("`subtitel` selects nothing").waitFor();
});

void test("XSLT: a pattern's hover shows a witness", async () => {
  await workbench.run("View: Toggle Panel Visibility");
  await workbench.moveTo(stylesheet, 'match="sh$0elf"');
  const witness = (await workbench.hover()).locator(".monaco-tokenized-source");
  assert.match(await witness.innerText(), /<library>[^]*<shelf\ssubject=/);
  // The picture on the extension's page is a copy of this one.
  await workbench.page.screenshot({ path: path.join(screenshots, "hover.png"), clip: { x: 60, y: 210, width: 900, height: 384 } });
});

void test("XSLT: a warning's hover explains it", async () => {
  await workbench.moveTo(stylesheet, "subt$0itel");
  await (await workbench.hover()).getByText("did you mean").first().waitFor();
});

void test("XSLT: the quick fix corrects the name", async () => {
  await workbench.applyQuickFix("subtitle");
  await workbench.save(stylesheet, 'select="subtitle"');
});

void test("XSLT: completion offers what the schema allows", async () => {
  await workbench.moveTo(stylesheet, "loan/$0@due");
  const offered = await workbench.suggestions("member");
  assert(!offered.some((label) => label.includes("isbn")), offered.join());
});

void test("XSLT: a command opens the witness", async () => {
  await workbench.moveTo(stylesheet, 'match="co$0py"');
  await workbench.run("XPath Analyzer: Open the Witness");
  await workbench.line("<copy barcode=", workbench.beside).waitFor();
});

void test("XSLT: a command evaluates the expression on a file", async () => {
  await workbench.open(stylesheet);
  await workbench.moveTo(stylesheet, '<h3><xsl:value-of select="ti$0tle"');
  await workbench.run("XPath Analyzer: Evaluate XPath on a File");
  await workbench.pick("sample.xml");
  await workbench.line("<title>Dune</title>", workbench.beside).waitFor();
  await workbench.run("View: Close Editors in Other Groups");
});

void test("XQuery: a path's hover shows a witness", async () => {
  await workbench.open(query);
  await workbench.moveTo(query, "copy/lo$0an");
  const witness = (await workbench.hover()).locator(".monaco-tokenized-source");
  assert.match(await witness.innerText(), /<loan\s/);
});

void test("XQuery: completion offers what the schema allows", async () => {
  await workbench.moveTo(query, "shelf/book/$0copy");
  const offered = await workbench.suggestions("author");
  assert(!offered.includes("member"), offered.join());
});

void test("XQuery: a typo gets a warning, and a quick fix", async () => {
  await workbench.moveTo(query, "/library/mem$0ber");
  await workbench.page.keyboard.type("m");
  await workbench.page.keyboard.press("Escape");
  await workbench.page.keyboard.press("Control+Shift+M");
  await workbench.problem("`memmber` selects nothing").waitFor();
  await workbench.open(query);
  await workbench.applyQuickFix("member");
  await workbench.line("/library/member[").waitFor();
  await workbench.problem("memmber").waitFor({ state: "detached" });
});

void test("without a schema, the status item leads to one", async () => {
  await workbench.open("loose.xq");
  await workbench.notification("needs a schema").waitFor();
  await workbench.statusItem("No schema").click();
  await workbench.pick("library.dtd");
  await workbench.line('schema="schema/library.dtd"').waitFor();
  await workbench.statusItem("library.dtd").waitFor();
  await workbench.problem("`boook` selects nothing").waitFor();
});

void test("an untrusted folder does not choose the server", async () => {
  await workbench.statusItem("Restricted Mode").waitFor();
  assert(!fs.existsSync(path.join(workbench.folder, "other-server.ran")));
});

void test("a server that dies is started again", async () => {
  const first = await eventually("the server", () => workbench.languageServer());
  process.kill(first, "SIGKILL");
  await eventually("a new server", () => ![first, undefined].includes(workbench.languageServer()));
  await workbench.open("loose.xq");
  await workbench.page.keyboard.press("Control+End");
  await workbench.page.keyboard.type(", /library/shellf ");
  await workbench.problem("`shellf` selects nothing").waitFor();
});

void test("the extension's page has a picture of the hover", async () => {
  await workbench.run("View: Toggle Panel Visibility");
  await workbench.press("Control+Shift+X");
  await workbench.page.locator(".extension-list-item", { hasText: "XPath Analyzer" }).click();
  const picture = workbench.page.frameLocator("iframe.webview").frameLocator("#active-frame").getByAltText("hover");
  assert.ok(((await picture.boundingBox())?.height ?? 0) > 100);
  await screenshot("page");
  await workbench.press("Control+B");
});

testTyping(workbench, screenshot);
testRunning(workbench);
testTypingBesideRedHat(workbench);
