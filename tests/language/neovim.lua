-- Mends the slip in the open file, renames that state, formats and saves, all through `iotsc lsp`.
local PATIENCE = 60000

local function edit()
  local buffer = vim.api.nvim_get_current_buf()
  vim.lsp.buf_attach_client(buffer, vim.lsp.start_client({ cmd = { vim.env.IOTSC, "lsp" } }))
  local function until_diagnostics(count)
    assert(vim.wait(PATIENCE, function() return #vim.diagnostic.get(buffer) == count end), "diagnostics")
  end
  local function ask(method, params)
    params.textDocument = { uri = vim.uri_from_bufnr(buffer) }
    local _, answer = next(assert(vim.lsp.buf_request_sync(buffer, "textDocument/" .. method, params, PATIENCE)))
    return assert(answer.result, vim.inspect(answer))
  end

  until_diagnostics(1)
  local slip = vim.diagnostic.get(buffer)[1]
  vim.api.nvim_buf_set_text(buffer, slip.lnum, slip.col, slip.end_lnum, slip.end_col, { "Open" })
  until_diagnostics(0)

  vim.api.nvim_win_set_cursor(0, { slip.lnum + 1, slip.col })
  local params = vim.lsp.util.make_position_params(0, "utf-16")
  params.newName = "Ajar"
  vim.lsp.util.apply_workspace_edit(ask("rename", params), "utf-16")
  vim.lsp.util.apply_text_edits(ask("formatting", { options = { tabSize = 2, insertSpaces = true } }), buffer, "utf-16")
  vim.cmd("write")
end

local fine, problem = pcall(edit)
if not fine then
  io.stderr:write(tostring(problem))
end
vim.cmd(fine and "quitall!" or "cquit")
