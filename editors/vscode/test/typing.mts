// Whole files, typed key by key from nothing.

import assert from "node:assert/strict";
import * as path from "node:path";
import { test } from "node:test";
import { createVSIX } from "@vscode/vsce";
import type { Workbench } from "./workbench.mjs";

const ORDERS = '<orders><order id="1"><customer>Ann</customer><total>12</total></order></orders>\n';

const STYLESHEET = `<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">

  <xsl:template match="/">
    <ul class="orders">
      <xsl:for-each select="orders/order[total > 9]">
        <li><xsl:value-of select="customer"/></li>
      </xsl:for-each>
    </ul>
  </xsl:template>

</xsl:stylesheet>
`;

const QUERY = `xquery version "3.1";

for $b in /library/shelf/book
where $b/subtitle
return <li id="{$b/@isbn}">{$b/title}</li>
`;

export function testTyping(workbench: Workbench, screenshot: (name: string) => Promise<void>): void {
  const type = async (keys: string, line: string) => {
    await workbench.type(keys);
    await workbench.line(line).waitFor();
  };

  void test("a stylesheet is typed from an empty file, beside one document", async () => {
    workbench.write("first/orders.xml", ORDERS);
    workbench.write("first/list.xsl", "");
    await workbench.open("first/list.xsl");
    await workbench.page.locator(".suggest-widget.visible", { hasText: "XSLT 1.0" }).waitFor();
    await screenshot("skeletons");
    await workbench.press("ArrowDown", "ArrowDown");
    await workbench.accept("<xsl:stylesheet> (XSLT 1.0)");
    await type('<ul class="', '<ul class=""');
    await type('orders">', '<ul class="orders"></ul>');
    await workbench.type("\n<xsl:for-ea");
    await workbench.accept("xsl:for-each");
    await workbench.type("ord");
    await workbench.accept("orders");
    await workbench.type("/");
    await workbench.accept("order");
    await type("[total > 9]", 'select="orders/order[total > 9]"></xsl:for-each>');
    await workbench.press("Escape", "End", ...Array<string>("</xsl:for-each>".length).fill("ArrowLeft"));
    await type("\n<l>", "<l></l>");
    await workbench.type("<xsl:val");
    await workbench.accept("xsl:value-of");
    await workbench.type("cus");
    await screenshot("names");
    await workbench.accept("customer");
    await workbench.press("Escape", "Home", "ArrowRight", "ArrowRight");
    await workbench.editor.locator(".linked-editing-decoration").first().waitFor();
    // One key, since VS Code asks for the names again after each, and misses a key that comes while it waits.
    await type("i", "/></li>");
    await workbench.save("first/list.xsl", "</li>");
    assert.equal(workbench.read("first/list.xsl"), STYLESHEET);
    await workbench.statusItem("1 sample").waitFor();
  });

  void test("a query is typed from an empty file", async () => {
    workbench.write("queries/titles.xq", "");
    await workbench.open("queries/titles.xq");
    await workbench.accept("xquery (main module)");
    await workbench.type("for $b in /library/shelf/bo");
    await workbench.accept("book");
    await workbench.type("\nwhere $b/sub");
    await screenshot("names-before-return");
    await workbench.accept("subtitle");
    await type('\nreturn <li id="{$b/@isbn}">', "</li>");
    await type("{$b/title}", "{$b/title}</li>");
    await workbench.save("queries/titles.xq", "title}");
    assert.equal(workbench.read("queries/titles.xq"), QUERY);
  });

  void test("a warning stays while a tag above it is typed, and `</` closes that", async () => {
    await workbench.open("xsl/catalogue.xsl");
    await workbench.moveTo("xsl/catalogue.xsl", "</h3>$0");
    const warnings = workbench.editor.locator(".squiggly-warning");
    await warnings.first().waitFor();
    const counts = new Set([await warnings.count()]);
    for (const keys of ["<!", "[CDATA", "["]) {
      await workbench.type(keys);
      counts.add(await warnings.count());
    }
    await workbench.editor.locator(".squiggly-error").first().waitFor();
    await screenshot("half-typed");
    assert.equal(counts.add(await warnings.count()).size, 1);
    await workbench.run("File: Revert File");
    await workbench.moveTo("xsl/catalogue.xsl", '"title"/></h3>$0');
    await workbench.press(...Array<string>("</h3>".length).fill("Backspace"));
    await type("!</", '"title"/>!</h3>');
    await workbench.run("File: Revert File");
  });

  void test("Schematron is checked, closed and indented", async () => {
    const rule = '<rule context="book"><assert test="titel">A book has a title.</assert></rule>';
    const schema = `<schema xmlns="http://purl.oclc.org/dsdl/schematron">\n  <pattern>${rule}</pattern>\n</schema>\n`;
    workbench.write("rules.sch", `<?xpath-analyzer schema="schema/library.dtd"?>\n${schema}`);
    await workbench.open("rules.sch");
    await workbench.editor.locator(".squiggly-warning").first().waitFor();
    await workbench.moveTo("rules.sch", "</pattern>$0");
    await type("\n<pattern>", "<pattern></pattern>");
    await workbench.type("\n<rul");
    await workbench.accept("rule");
    await workbench.type("shel");
    await workbench.accept("shelf");
    await workbench.save("rules.sch", '  <pattern>\n    <rule context="shelf"></rule>\n  </pattern>\n');
  });

  void test("a stylesheet is formatted", async () => {
    workbench.write("xsl/untidy.xsl", STYLESHEET.replace(/^ +/gm, " "));
    await workbench.open("xsl/untidy.xsl");
    await workbench.run("Format Document");
    await workbench.line("      </xsl:for-each>").waitFor();
    await workbench.save("xsl/untidy.xsl", STYLESHEET);
  });

  void test("a variable is extracted, and a missing template is created", async () => {
    await workbench.moveTo("xsl/untidy.xsl", '"$0customer"');
    await workbench.press("Control+Shift+ArrowRight");
    await workbench.run("Refactor...");
    await workbench.page.locator(".action-widget .monaco-list-row.focused", { hasText: "Extract a variable" }).waitFor();
    await workbench.press("Enter");
    await workbench.line('<xsl:value-of select="$').waitFor();
    await workbench.save("xsl/untidy.xsl", "<xsl:variable name=");
    await workbench.moveTo("xsl/untidy.xsl", "</ul>$0");
    await type('<xsl:call-template name="foot"/>', '<xsl:call-template name="foot"/>');
    await workbench.press("ArrowLeft", "ArrowLeft", "ArrowLeft");
    await workbench.editor.locator(".squiggly-error").first().waitFor();
    await workbench.applyQuickFix("Create the template");
    await workbench.line('<xsl:template name="foot"').waitFor();
  });
}

export function testTypingBesideRedHat(workbench: Workbench): void {
  void test("tags are left to Red Hat's XML extension", async () => {
    // It has only that extension's name, and a language by which the test sees that it is loaded.
    const contributes = { languages: [{ id: "stand-in", aliases: ["Stand-in"], extensions: [".stand-in"] }] };
    const manifest = { publisher: "redhat", name: "vscode-xml", version: "1.0.0", engines: { vscode: "*" }, contributes };
    const cwd = path.dirname(workbench.write("other/package.json", JSON.stringify({ ...manifest, files: ["package.json"] })));
    const packagePath = path.join(cwd, "other.vsix");
    await createVSIX({ cwd, packagePath, dependencies: false, allowMissingRepository: true, skipLicense: true });
    workbench.install(packagePath);
    workbench.write("other/a.stand-in", "a");
    await workbench.open("other/a.stand-in");
    await workbench.statusItem("Stand-in").waitFor();
    await workbench.open("queries/titles.xq");
    await workbench.press("Control+End");
    await workbench.type(", <b>");
    await workbench.line("<b></b>").waitFor();
    await workbench.open("first/list.xsl");
    await workbench.moveTo("first/list.xsl", "</li>$0");
    await workbench.type("<b>");
    await workbench.type("<xsl:val");
    await workbench.accept("xsl:value-of");
    await workbench.save("first/list.xsl", '<b><xsl:value-of select=""/>\n');
  });
}
