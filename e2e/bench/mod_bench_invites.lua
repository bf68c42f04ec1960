-- Has Prosody's own mod_invites make 1,000 invites, and writes down their tokens.
local invites = module:depends("invites")
module:hook_global("server-started", function()
  local tokens = {}
  for n = 1, 1000 do tokens[n] = invites.create_account().token end
  local file = assert(io.open(prosody.paths.data .. "/tokens.new", "w"))
  file:write(table.concat(tokens, "\n"))
  file:close()
  os.rename(prosody.paths.data .. "/tokens.new", prosody.paths.data .. "/tokens")
end)
