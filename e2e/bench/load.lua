-- For wrk. Arguments: method, path, body, authorization, the text that every
-- answer must have, and a file of tokens to append to the path at random.
local tokens, before, after, wanted = {}, nil, nil, nil
local threads = {}
wrong = 0

function setup(thread) table.insert(threads, thread) end

function init(args)
  if args[4] ~= "" then wrk.headers["Authorization"] = args[4] end
  wanted = args[5]
  before, after = wrk.format(args[1], args[2] .. "\0", nil, args[3] ~= "" and args[3] or nil):match("^(%Z*)%z(.*)$")
  -- One string, not a table of a million, which the collector would keep walking.
  tokens = args[6] ~= "" and io.open(args[6]):read("*a") or ""
  width = tokens:find("\n")
  math.randomseed(os.time())
end

function request()
  if not width then return before .. after end
  local at = math.random(0, #tokens / width - 1) * width
  return before .. tokens:sub(at + 1, at + width - 1) .. after
end

function response(status, _, body)
  if status >= 300 or not body:find(wanted) then wrong = wrong + 1 end
end

function done(summary)
  local e = summary.errors
  local failed = e.connect + e.read + e.write + e.timeout + threads[1]:get("wrong")
  io.write(string.format("result %d %d %d\n", summary.requests, summary.duration, failed))
end
