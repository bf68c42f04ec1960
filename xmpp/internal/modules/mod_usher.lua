-- mod_usher connects Prosody 0.12 or 13 to usher, the invite service.
--
-- It hands sign-ups, invite commands and contact invites to usher's component, and
-- makes the accounts, contacts and bookmarks that usher asks for. It counts and
-- decides nothing. Enable it on a VirtualHost, with
--
--     usher_components = { "usher.example.org" }

local async = require "util.async";
local id = require "util.id";
local jid = require "util.jid";
local st = require "util.stanza";
local modulemanager = require "core.modulemanager";
local rostermanager = require "core.rostermanager";
local usermanager = require "core.usermanager";

local VERSION = "1";
local NS = "urn:usher:module";
local NS_COMMANDS = "http://jabber.org/protocol/commands";
local NS_PREAUTH = "urn:xmpp:pars:0";
local NS_REGISTER = "jabber:iq:register";
local INVITE_NODES = { ["urn:xmpp:invite#invite"] = true, ["urn:xmpp:invite#create-account"] = true };
-- Seconds to wait for usher.
local TIMEOUT, REGISTER_TIMEOUT = 20, 90;

local host = module.host;
local components = module:get_option_array("usher_components", { "usher." .. host });
local listed = module:get_option_set("usher_components", { "usher." .. host });
local require_encryption = module:get_option_boolean("c2s_require_encryption", module:get_option_boolean("require_encryption", true));

module:depends("adhoc");

local function loaded(name)
	return modulemanager.get_module(host, name);
end

-- Requests and replies, in both directions

local function message(name, fields)
	local element = st.stanza(name, { xmlns = NS, version = VERSION });
	for field, value in pairs(fields or {}) do
		element:text_tag(field, value);
	end
	return element;
end

local function refusal(error_type, condition, text)
	return message("reply"):text_tag("refusal", text, { type = error_type, condition = condition });
end

local function same_version(element)
	if element.attr.version == VERSION then
		return true;
	end
	module:log("error", "mod_usher has version %s, and usher needs version %s: install what 'usher xmpp module prosody' prints",
		VERSION, element.attr.version);
end

local function connected(component)
	local link = modulemanager.get_module(component, "component");
	return link and link.connected;
end

-- Returns the component's answer, or nil if it went away or took too long.
local function send(component, request, timeout)
	local wait, done = async.waiter();
	local answer, finished;
	local function finish(stanza)
		if not finished then
			answer, finished = stanza, true;
			done();
		end
	end
	module:send_iq(st.iq({ type = "set", id = id.medium(), from = host, to = component }):add_child(request), nil, timeout):next(
		function (result) finish(result.stanza); end,
		function (err) finish(err.context and err.context.stanza); end);
	module:add_timer(1, function ()
		if not finished and connected(component) then
			return 1;
		end
		finish(nil);
	end);
	wait();
	return answer;
end

-- Returns the reply of the first usher node that takes the request, or a refusal.
local function ask(request)
	local registering = request.name == "register";
	for _, component in ipairs(components) do
		if connected(component) then
			local answer = send(component, st.clone(request), registering and REGISTER_TIMEOUT or TIMEOUT);
			-- A bounce can arrive as send_iq's result, so the type must be tested.
			local reply = answer and answer.attr.type == "result" and answer:get_child("reply", NS);
			if reply and same_version(reply) then
				return reply;
			elseif registering and not answer then
				return refusal("wait", "remote-server-timeout",
					"Your account may have been made. Try to log in, or else register again in a few minutes.");
			end
		end
	end
	module:log("warn", "No usher took a %s request: run usher doctor", request.name);
	return refusal("wait", "service-unavailable", "Invites do not work right now. Yours is not spent: try again later.");
end

-- Answers a client's request with the refusal in reply, or else with payload.
local function answer_client(event, reply, payload)
	local refused = reply:get_child("refusal");
	if refused then
		local stanza = st.error_reply(event.stanza, refused.attr.type, refused.attr.condition, refused:get_text());
		stanza:get_child("error").attr.code = refused.attr.code;
		event.origin.send(stanza);
	else
		event.origin.send(payload and st.reply(event.stanza):add_child(payload) or st.reply(event.stanza));
	end
	return true;
end

-- Lets tombstones, password policies and other modules object, and returns their refusal.
local function veto(user)
	-- validated_invite is how Prosody's modules know that someone was invited.
	user.host, user.allowed, user.additional, user.validated_invite = host, true, {}, {};
	module:fire_event("user-registering", user);
	if user.allowed then
		return nil;
	end
	local err = user.error or { type = user.error_type, condition = user.error_condition, text = user.reason };
	if not (err.condition or err.text) then -- as from a tombstone
		return refusal("cancel", "conflict", "The username is taken.");
	end
	return refusal(err.type or "modify", "not-allowed", err.text or err.condition);
end

-- Setting a password ends the account's sessions.
local function set_password(name, password)
	if not usermanager.user_exists(name, host) then
		return refusal("cancel", "item-not-found", "There is no such account.");
	elseif not usermanager.set_password(name, password, host, nil) then
		return refusal("wait", "internal-server-error", "The password could not be stored.");
	end
	return message("reply");
end

-- Sign-up from a client (XEP-0445 and XEP-0077)

local function may_sign_up(session)
	return session.type == "c2s_unauthed" and (session.secure or not require_encryption);
end

module:hook("stream-features", function (event)
	if may_sign_up(event.origin) then
		for _, xmlns in ipairs({ "urn:xmpp:ibr-token:0", "urn:xmpp:invite", "http://jabber.org/features/iq-register" }) do
			event.features:add_child(st.stanza("register", { xmlns = xmlns }));
		end
	end
end);

-- Of Prosody's own invites only password resets are honoured, since they make no account.
local function find_reset(token)
	local invite = loaded("invites") and loaded("invites").get(token);
	return invite and invite.additional_data and invite.additional_data.allow_reset, invite;
end

local function redeem_reset(session, token, name, password)
	local owner, invite = find_reset(token);
	if not owner then
		return refusal("cancel", "item-not-found", "The provided token is invalid or expired");
	elseif owner ~= jid.node(jid.prep(name .. "@" .. host)) or password == "" then
		return refusal("modify", "not-acceptable", "Give the username " .. owner .. " and a new password.");
	end
	local user = { username = owner, password = password, ip = session.ip, session = session, allow_reset = owner };
	local reply = veto(user) or set_password(owner, password);
	if not reply:get_child("refusal") then
		invite:use();
		module:fire_event("user-password-reset", { username = owner, host = host, session = session });
	end
	return reply;
end

-- Reads a plain field, or the same from a data form.
local function register_field(query, name)
	local form = query:get_child("x", "jabber:x:data");
	local field = form and form:get_child_with_attr("field", nil, "var", name);
	return field and field:get_child_text("value") or query:get_child_text(name) or "";
end

-- The module ends these events itself, so that no other can register anyone.
local function hook_sign_up(payload_name, handler)
	module:hook("stanza/iq/" .. payload_name, function (event)
		if event.origin.type ~= "c2s_unauthed" then
			return nil;
		elseif not may_sign_up(event.origin) then
			return answer_client(event, refusal("modify", "policy-violation", "Encryption is required."));
		end
		return answer_client(event, handler(event.origin, event.stanza.tags[1], event.stanza.attr.type, event.stanza.attr["xml:lang"]));
	end, 1000);
end

hook_sign_up(NS_PREAUTH .. ":preauth", function (session, preauth, _, lang)
	local token = preauth.attr.token or "";
	local owner = find_reset(token);
	session.usher = owner and message("reply", { reset = token, name = owner, instructions = "Choose a new password." })
		or ask(message("preauth", { token = token, ip = session.ip, lang = lang }));
	return session.usher;
end);

hook_sign_up(NS_REGISTER .. ":query", function (session, query, iq_type, lang)
	local preauth = session.usher or message("reply");
	local name, password = register_field(query, "username"), register_field(query, "password");
	if iq_type == "get" then
		return message("reply"), st.stanza("query", { xmlns = NS_REGISTER })
			:text_tag("instructions", preauth:get_child_text("instructions") or "You need an invite.")
			:text_tag("username", preauth:get_child_text("name") or ""):tag("password"):up();
	elseif query:get_child("remove") then
		return refusal("auth", "not-authorized", "Log in to remove an account.");
	elseif preauth:get_child("reset") then
		return redeem_reset(session, preauth:get_child_text("reset"), name, password);
	end
	return ask(message("register", {
		ticket = preauth:get_child_text("ticket"), name = name, password = password, ip = session.ip, lang = lang,
	}));
end);

-- The invite commands (XEP-0401)

local function list_commands(asker)
	local reply = jid.host(asker) == host and ask(message("commands", { jid = asker })) or message("reply");
	return reply:childtags("item");
end

module:hook("host-disco-items-node", function (event)
	if event.node == NS_COMMANDS then
		for item in list_commands(event.stanza.attr.from) do
			event.reply:tag("item", { jid = host, node = item.attr.node, name = item.attr.name }):up();
		end
	end
end);

module:hook("host-disco-info-node", function (event)
	if INVITE_NODES[event.node] then
		for item in list_commands(event.stanza.attr.from) do
			if item.attr.node == event.node then
				event.reply:tag("identity", { category = "automation", type = "command-node", name = item.attr.name }):up()
					:tag("feature", { var = NS_COMMANDS }):up():tag("feature", { var = "jabber:x:data" }):up();
				event.exists = true;
			end
		end
	end
end);

module:hook("iq-set/host/" .. NS_COMMANDS .. ":command", function (event)
	local asker, command = event.stanza.attr.from, event.stanza.tags[1];
	if not INVITE_NODES[command.attr.node] then
		return nil;
	elseif jid.host(asker) ~= host then
		return answer_client(event, refusal("auth", "forbidden", "Only accounts on " .. host .. " may invite."));
	end
	local reply = ask(message("execute", { jid = asker }):add_child(st.clone(command)));
	return answer_client(event, reply, reply:get_child("command", NS_COMMANDS));
end, 1000);

-- Contact invites for people who have an account (XEP-0379)

local function approve(name, contact, request)
	local inviter = name .. "@" .. host;
	rostermanager.set_contact_pending_in(name, host, contact, request);
	rostermanager.subscribed(name, host, contact);
	local ask_back = not rostermanager.is_user_subscribed(name, host, contact) and rostermanager.set_contact_pending_out(name, host, contact);
	rostermanager.roster_push(name, host, contact);
	module:send(st.presence({ type = "subscribed", from = inviter, to = contact }));
	for _, session in pairs(prosody.bare_sessions[inviter] and prosody.bare_sessions[inviter].sessions or {}) do
		if session.presence then
			local presence = st.clone(session.presence);
			presence.attr.to = contact;
			module:send(presence);
		end
	end
	if ask_back then
		module:send(st.presence({ type = "subscribe", from = inviter, to = contact }));
	end
end

-- The priority is below the block list's, and above that of Prosody's own handling.
module:hook("presence/bare", function (event)
	local stanza = event.stanza;
	local preauth = stanza.attr.type == "subscribe" and stanza:get_child("preauth", NS_PREAUTH);
	local name, contact = jid.node(stanza.attr.to), jid.bare(stanza.attr.from);
	if not (preauth and name and async.ready() and usermanager.user_exists(name, host))
		or rostermanager.is_contact_subscribed(name, host, contact) then
		return nil;
	end
	if ask(message("subscribe", { token = preauth.attr.token, jid = contact, name = name })):get_child_text("approved") == "true" then
		approve(name, contact, stanza);
		return true;
	end
end, 2);

-- What usher asks of the server

local actions = {};

function actions.status()
	local reply = message("reply", { software = "prosody", release = prosody.version, missing = not loaded("pep") and "pep" or nil });
	for _, name in ipairs({ "register_ibr", "invites_register", "invites_adhoc", "register_web", "register_json", "auth_anonymous" }) do
		if loaded(name) then
			reply:text_tag("open", name);
		end
	end
	return reply;
end

-- The provider reads the storage, which usermanager skips for an account that is online.
function actions.exists(field)
	return message("reply", { exists = prosody.hosts[host].users.user_exists(field("name")) and "true" or "false" });
end

function actions.create(field)
	local name, password, ip = field("name"), field("password"), field("ip");
	local session = { type = "c2s_unauthed", host = host, ip = ip, log = module._log };
	local user = { username = name, password = password, ip = ip, session = session };
	user.role = module:get_option_string("register_ibr_default_role", "prosody:registered");
	local refused = veto(user);
	if refused then
		return refused;
	elseif usermanager.user_exists(name, host) then
		return refusal("cancel", "conflict", "The username is taken.");
	end
	-- Prosody 0.12 has no roles for new accounts.
	local created, err = (usermanager.create_user_with_role or usermanager.create_user)(name, password, host, user.role);
	if not created then
		module:log("error", "Could not make the account %s: %s", name, err);
		return refusal("wait", "internal-server-error", "The account could not be stored: see Prosody's log.");
	end
	module:open_store("account_details"):set(name, { registered = os.time() });
	module:log("info", "User account created: %s@%s", name, host);
	module:fire_event("user-registered", { username = name, host = host, ip = ip, source = "mod_usher", session = session });
	return message("reply");
end

local function gives_admin(role)
	for _, parent in ipairs(role.inherits or {}) do
		if gives_admin(parent) then
			return true;
		end
	end
	return role.name == "prosody:admin";
end

-- Looks at every host, since an account may administer another, such as that of group chats.
local function is_admin(name)
	local address = name .. "@" .. host;
	if not usermanager.get_jid_role then -- Prosody 0.12
		for other in pairs(prosody.hosts) do
			if usermanager.is_admin(address, other) then
				return true;
			end
		end
		return false;
	end
	local roles = { (assert(usermanager.get_user_role(name, host))) };
	for _, role in pairs(assert(usermanager.get_user_secondary_roles(name, host))) do
		table.insert(roles, role);
	end
	for other in pairs(prosody.hosts) do
		roles[#roles + 1] = usermanager.get_jid_role(address, other) or nil;
	end
	return gives_admin({ inherits = roles });
end

local function refuse_reset(name)
	if not usermanager.user_exists(name, host) then
		return refusal("cancel", "item-not-found", "There is no such account.");
	elseif is_admin(name) then
		return refusal("cancel", "not-allowed", "The account is an admin.");
	end
end

function actions.resettable(field)
	return refuse_reset(field("name")) or message("reply");
end

function actions.password(field)
	local name, password, policy = field("name"), field("password"), loaded("password_policy");
	if policy and policy.check_password and not policy.check_password(password, { username = name }) then
		return refusal("modify", "not-acceptable", "The password is too weak.");
	end
	return refuse_reset(name) or set_password(name, password);
end

function actions.contact(field)
	local name, contact = field("name"), field("jid");
	local roster, err = rostermanager.load_roster(name, host);
	if not err then
		local item = roster[contact] or { groups = {} };
		item.subscription, item.ask = "both", nil;
		roster[contact], roster[false].pending[contact] = item, nil;
	end
	if err or not rostermanager.save_roster(name, host, roster, contact) then
		return refusal("wait", "internal-server-error", "The roster could not be stored: see Prosody's log.");
	end
	rostermanager.roster_push(name, host, contact);
	return message("reply");
end

local function publish(name, item_id, payload, options)
	if not loaded("pep") then
		return refusal("cancel", "feature-not-implemented", "Prosody's pep module is not loaded.");
	end
	local item = st.stanza("item", { xmlns = "http://jabber.org/protocol/pubsub", id = item_id }):add_child(payload);
	local ok, err = loaded("pep").get_pep_service(name):publish(payload.attr.xmlns, name .. "@" .. host, item_id, item, options);
	return ok and message("reply") or refusal("cancel", "internal-server-error", "Prosody could not publish it: " .. tostring(err));
end

function actions.nickname(field)
	return publish(field("name"), "current", st.stanza("nick", { xmlns = "http://jabber.org/protocol/nick" }):text(field("nickname")));
end

-- Returns nothing for a room of another server, which can only be bookmarked.
local function find_room(address)
	if not prosody.hosts[jid.host(address)] then
		return nil;
	end
	local muc = modulemanager.get_module(jid.host(address), "muc");
	local room = muc and muc.get_room_from_jid(address);
	if not room or room._data.destroyed then
		return nil, refusal("cancel", "item-not-found", "There is no such group chat.");
	end
	return room;
end

function actions.room(field)
	local _, refused = find_room(field("room"));
	return refused or message("reply");
end

function actions.join(field)
	local name, address = field("name"), field("room");
	local member = name .. "@" .. host;
	local room, refused = find_room(address);
	if refused then
		return refused;
	elseif room and room:get_affiliation(member) == "outcast" then
		return refusal("cancel", "not-allowed", "The address is banned there.");
	elseif room and not room:get_affiliation(member) and not room:set_affiliation(true, member, "member") then
		return refusal("cancel", "not-allowed", "The group chat refused the member.");
	end
	local bookmark = st.stanza("conference", { xmlns = "urn:xmpp:bookmarks:1", autojoin = "true", name = room and room:get_name() });
	return publish(name, address, bookmark, {
		persist_items = true, max_items = "max", send_last_published_item = "never", access_model = "whitelist",
	});
end

local function serve(event, action)
	local request = event.stanza.tags[1];
	local function respond(reply)
		event.origin.send(st.reply(event.stanza):add_child(reply));
	end
	-- The link is judged, since a component may be allowed to give any sender's address.
	local link = event.origin;
	if link.type ~= "component" or not listed:contains(link.host) or event.stanza.attr.from ~= link.host then
		event.origin.send(st.error_reply(event.stanza, "auth", "forbidden"));
	elseif not same_version(request) then
		respond(message("reply"));
	else
		-- In a runner of its own, a hook that waits does not hold up the component's stream.
		async.runner(function ()
			respond(action(function (name) return request:get_child_text(name); end));
		end, { error = function (_, err)
			module:log("error", "usher's %s request failed: %s", request.name, err);
			respond(refusal("wait", "internal-server-error", "mod_usher failed: see Prosody's log."));
		end }):run(true);
	end
	return true;
end

for name, action in pairs(actions) do
	module:hook("iq-set/host/" .. NS .. ":" .. name, function (event) return serve(event, action); end);
end
