-- Starts xpath-analyzer for stylesheets, queries and Schematron. Copy this file to ~/.config/nvim/plugin/.
-- It needs Neovim 0.7 or later, and the program on the PATH or in `vim.g.xpath_analyzer_path`.

local clients = {} -- by project folder

local function project_folder(file)
  local start = vim.fn.fnamemodify(file, ":p:h")
  local upwards = vim.fn.escape(start, " ,") .. ";"
  for _, marker in ipairs({ vim.fn.findfile("xpath-analyzer.toml", upwards), vim.fn.finddir(".git", upwards) }) do
    if marker ~= "" then
      return vim.fn.fnamemodify(vim.fn.fnamemodify(marker, ":h"), ":p:h")
    end
  end
  return start
end

local function attach(event)
  local folder = project_folder(vim.api.nvim_buf_get_name(event.buf))
  local config = {
    name = "xpath-analyzer",
    cmd = { vim.g.xpath_analyzer_path or "xpath-analyzer", "lsp" },
    root_dir = folder,
  }
  vim.bo[event.buf].omnifunc = "v:lua.vim.lsp.omnifunc"
  if vim.lsp.start then
    vim.lsp.start(config)
    return
  end
  -- Neovim 0.7 does not share a client between buffers by itself.
  if not (clients[folder] and vim.lsp.get_client_by_id(clients[folder])) then
    clients[folder] = vim.lsp.start_client(config)
  end
  if clients[folder] then
    vim.lsp.buf_attach_client(event.buf, clients[folder])
  end
end

local group = vim.api.nvim_create_augroup("xpath-analyzer", {})
vim.api.nvim_create_autocmd("FileType", { group = group, pattern = { "xslt", "xquery" }, callback = attach })
-- Schematron has no file type of its own, and circuit diagrams share its extension.
vim.api.nvim_create_autocmd("BufReadPost", {
  group = group,
  pattern = "*.sch",
  callback = function(event)
    if table.concat(vim.api.nvim_buf_get_lines(event.buf, 0, 200, false)):find("/schematron", 1, true) then
      vim.bo[event.buf].filetype = "xml"
      attach(event)
    end
  end,
})
