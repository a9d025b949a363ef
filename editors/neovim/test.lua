-- Uses the configuration beside this file in a real Neovim. Run it through `editors/neovim/test`.

local PATIENCE = 60000
local passed = 0

local function check(what, condition)
  assert(vim.wait(PATIENCE, condition, 20), what)
  passed = passed + 1
  io.stdout:write("ok ", what, "\n")
end

local function has_warning(name)
  for _, diagnostic in ipairs(vim.diagnostic.get(0, { severity = vim.diagnostic.severity.WARN })) do
    if diagnostic.message:find("`" .. name .. "` selects nothing", 1, true) then
      return true
    end
  end
  return false
end

--- Asks for a feature with the cursor at the `\zs` of `pattern`.
local function ask(feature, pattern)
  assert(vim.fn.search(pattern, "cw") > 0, pattern)
  local parameters = vim.lsp.util.make_position_params(0, "utf-16")
  parameters.range = { start = parameters.position, ["end"] = parameters.position }
  parameters.context = feature == "codeAction" and { diagnostics = {} } or nil
  local _, response = next(assert(vim.lsp.buf_request_sync(0, "textDocument/" .. feature, parameters, PATIENCE)))
  return assert(response.result, vim.inspect(response))
end

local function session(language, typo, step, offered)
  check(language .. ": warning", function()
    return has_warning(typo)
  end)
  local hover = ask("hover", step).contents.value
  check(language .. ": witness", function()
    return hover:find("```xml\n<library>", 1, true) ~= nil
  end)
  local completion = ask("completion", step)
  check(language .. ": completion", function()
    return vim.tbl_contains(vim.tbl_map(function(item)
      return item.label
    end, completion.items or completion), offered)
  end)
  vim.lsp.util.apply_workspace_edit(ask("codeAction", typo)[1].edit, "utf-16")
  check(language .. ": fix", function()
    return vim.fn.search(typo, "cnw") == 0 and not has_warning(typo)
  end)
end

local ok, problem = pcall(function()
  vim.cmd("edit xsl/catalogue.xsl")
  session("XSLT", "subtitel", [[select="\zssummary]], "author")
  vim.cmd("edit! queries/overdue.xq")
  vim.cmd("%substitute#/library/member#/library/memmber#")
  session("XQuery", "memmber", [[book/\zscopy]], "author")
  vim.fn.writefile({
    '<?xpath-analyzer schema="schema/library.dtd" root="library"?>',
    '<schema xmlns="http://purl.oclc.org/dsdl/schematron"><pattern><rule context="book">',
    '<assert test="summary"/>',
    '<assert test="subtitel"/>',
    "</rule></pattern></schema>",
  }, "rules.sch")
  vim.cmd("edit! rules.sch")
  session("Schematron", "subtitel", [[test="\zssummary]], "author")
end)
io.stdout:write(ok and "" or tostring(problem) .. "\n", passed, " passed, ", ok and 0 or 1, " failed\n")
vim.cmd(ok and "quitall!" or "cquit!")
