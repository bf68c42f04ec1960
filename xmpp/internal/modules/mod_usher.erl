%% mod_usher connects ejabberd 23.01 or later to usher, the invite service.
%%
%% It hands sign-ups, invite commands and contact invites to usher's component, and
%% makes the accounts, contacts and bookmarks that usher asks for. It counts and
%% decides nothing. Enable it for one host, with
%%
%%     mod_usher:
%%       components: ["usher.example.org"]
-module(mod_usher).
-behaviour(gen_mod).

-export([start/2, stop/1, reload/3, depends/2, mod_options/1, mod_opt_type/1, mod_doc/0]).
-export([stream_features/2, unauthenticated_packet/2, in_subscription/2]).
-export([command_items/4, command_identity/5, command_features/5, command/4]).
-export([note_link/1, decode_iq_subel/1, serve/1]).

-include("xmpp.hrl").
-include("mod_roster.hrl").

-define(VERSION, <<"1">>).
-define(NS, <<"urn:usher:module">>).
-define(PREAUTH, <<"urn:xmpp:pars:0">>).
-define(IS_INVITE(Node), (Node == <<"urn:xmpp:invite#invite">> orelse Node == <<"urn:xmpp:invite#create-account">>)).
%% Milliseconds to wait for usher.
-define(TIMEOUT, 20000).
-define(REGISTER_TIMEOUT, 90000).

%% Each runs ahead of the hooks of mod_register, mod_invites and mod_roster.
hooks() ->
    [{c2s_pre_auth_features, stream_features}, {c2s_unauthenticated_packet, unauthenticated_packet},
     {roster_in_subscription, in_subscription}, {adhoc_local_items, command_items}, {adhoc_local_commands, command},
     {disco_local_identity, command_identity}, {disco_local_features, command_features}].

start(Host, _Opts) ->
    [ejabberd_hooks:add(Hook, Host, ?MODULE, Function, 5) || {Hook, Function} <- hooks()],
    ejabberd_hooks:add(component_send_packet, ?MODULE, note_link, 5),
    gen_iq_handler:add_iq_handler(ejabberd_local, Host, ?NS, ?MODULE, serve).

stop(Host) ->
    [ejabberd_hooks:delete(Hook, Host, ?MODULE, Function, 5) || {Hook, Function} <- hooks()],
    gen_mod:is_loaded_elsewhere(Host, ?MODULE) orelse ejabberd_hooks:delete(component_send_packet, ?MODULE, note_link, 5),
    gen_iq_handler:remove_iq_handler(ejabberd_local, Host, ?NS).

reload(_Host, _NewOpts, _OldOpts) -> ok.

depends(_Host, _Opts) -> [{mod_adhoc, hard}, {mod_disco, hard}, {mod_roster, hard}].

mod_options(_Host) -> [{components, []}].

mod_opt_type(components) -> econf:list(econf:domain()).

mod_doc() -> #{desc => <<"Lets usher, the invite service, admit people to this host.">>}.

components(Host) ->
    case gen_mod:get_module_opt(Host, ?MODULE, components) of
        [] -> [<<"usher.", Host/binary>>];
        Components -> Components
    end.

%%% Requests and replies, in both directions

message(Name, Children) ->
    #xmlel{name = Name, attrs = [{<<"xmlns">>, ?NS}, {<<"version">>, ?VERSION}], children = [child(C) || C <- Children]}.

child({Field, Value}) -> #xmlel{name = atom_to_binary(Field, utf8), children = [{xmlcdata, Value}]};
child(#xmlel{} = Element) -> Element.

field(Element, Field) -> fxml:get_subtag_cdata(Element, atom_to_binary(Field, utf8)).

attr(Element, Name) -> fxml:get_tag_attr_s(Name, Element).

reply(Children) -> message(<<"reply">>, Children).

refusal(Type, Condition, Text) ->
    Attrs = [{<<"type">>, atom_to_binary(Type, utf8)}, {<<"condition">>, atom_to_binary(Condition, utf8)}],
    reply([#xmlel{name = <<"refusal">>, attrs = Attrs, children = [{xmlcdata, iolist_to_binary(Text)}]}]).

%% Returns a reply's refusal as a stanza error, or none.
stanza_error(Reply) ->
    case fxml:get_subtag(Reply, <<"refusal">>) of
        false -> none;
        Refusal ->
            #stanza_error{type = binary_to_atom(attr(Refusal, <<"type">>), utf8),
                          reason = binary_to_atom(attr(Refusal, <<"condition">>), utf8),
                          text = [#text{lang = refusal_language(Refusal), data = fxml:get_tag_cdata(Refusal)}]}
    end.

refusal_language(Refusal) ->
    case attr(Refusal, <<"lang">>) of
        <<>> -> <<"en">>;
        Language -> Language
    end.

same_version(Element) ->
    case attr(Element, <<"version">>) of
        ?VERSION -> true;
        Other ->
            logger:error("mod_usher has version ~ts, and usher needs version ~ts: "
                         "install what 'usher xmpp module ejabberd' prints", [?VERSION, Other]),
            false
    end.

%% The arguments in a stack trace may hold a password, so they are left out.
failed(Class, Stack) ->
    logger:error("mod_usher failed with ~p in ~p", [Class, [{M, F, Where} || {M, F, _, Where} <- Stack]]),
    refusal(wait, 'internal-server-error', "mod_usher failed: see ejabberd's log.").

%% Returns the reply of the first usher node that takes the request, or a refusal.
%% A component that is not connected has no route, and ejabberd would look for it on the internet.
ask(Host, Name, Children) ->
    try_nodes(lists:filter(fun ejabberd_router:is_my_route/1, components(Host)), Host, message(Name, Children)).

try_nodes([], _Host, #xmlel{name = Name}) ->
    logger:warning("No usher took a ~ts request: run usher doctor", [Name]),
    refusal(wait, 'service-unavailable', "Invites do not work right now. Yours is not spent: try again later.");
try_nodes([Component | Others], Host, #xmlel{name = Name} = Request) ->
    IQ = #iq{type = set, from = jid:make(Host), to = jid:make(Component), sub_els = [Request]},
    case send(IQ, case Name of <<"register">> -> ?REGISTER_TIMEOUT; _ -> ?TIMEOUT end) of
        #iq{type = result, sub_els = [#xmlel{name = <<"reply">>} = Reply]} ->
            case same_version(Reply) of
                true -> Reply;
                false -> try_nodes(Others, Host, Request)
            end;
        timeout when Name == <<"register">> ->
            refusal(wait, 'remote-server-timeout',
                    "Your account may have been made. Try to log in, or else register again in a few minutes.");
        _ ->
            try_nodes(Others, Host, Request)
    end.

%% A process of its own waits, so that a late answer never reaches the client's.
send(#iq{to = #jid{lserver = Component}} = IQ, Timeout) ->
    {_, Monitor} = spawn_monitor(fun() ->
                                         ejabberd_router:route_iq(IQ, usher, self(), Timeout),
                                         exit({answer, await(Component)})
                                 end),
    receive
        {'DOWN', Monitor, process, _, {answer, Answer}} -> Answer;
        {'DOWN', Monitor, process, _, _} -> timeout
    end.

await(Component) ->
    receive {iq_reply, Answer, usher} -> Answer
    after 1000 ->
            case ejabberd_router:is_my_route(Component) of
                true -> await(Component);
                false -> timeout
            end
    end.

%%% Sign-up from a client (XEP-0445 and XEP-0077)

stream_features(Features, _Host) ->
    [#xmlel{name = <<"register">>, attrs = [{<<"xmlns">>, NS}]}
     || NS <- [<<"urn:xmpp:ibr-token:0">>, <<"urn:xmpp:invite">>, ?NS_FEATURE_IQREGISTER]] ++ Features.

%% After a crash ejabberd would run the next hook, which might register someone.
unauthenticated_packet(State, #iq{type = Type, sub_els = [Element]} = IQ) when Type == get; Type == set ->
    try sign_up(State, xmpp:get_ns(Element), Type, xmpp:encode(Element)) of
        pass -> State;
        {NewState, Reply, Payload} -> answer_client(NewState, IQ, Reply, Payload)
    catch Class:_:Stack -> answer_client(State, IQ, failed(Class, Stack), [])
    end;
unauthenticated_packet(State, _Packet) ->
    State.

answer_client(#{lserver := Host} = State, #iq{id = ID}, Reply, Payload) ->
    IQ = #iq{id = ID, type = result, from = jid:make(Host), sub_els = Payload},
    {stop, ejabberd_c2s:send(State, case stanza_error(Reply) of
                                        none -> IQ;
                                        Error -> IQ#iq{type = error, sub_els = [with_code(Error, Reply)]}
                                    end)}.

%% XEP-0077 asks for the legacy code too, which the record lacks.
with_code(Error, Reply) ->
    case attr(fxml:get_subtag(Reply, <<"refusal">>), <<"code">>) of
        <<>> -> Error;
        Code -> fxml:replace_tag_attr(<<"code">>, Code, xmpp:encode(Error, ?NS_CLIENT))
    end.

sign_up(#{lserver := Host} = State, ?PREAUTH, _Type, Preauth) ->
    Token = attr(Preauth, <<"token">>),
    case is_reset(Host, Token) of
        true -> pass;
        false ->
            Reply = ask(Host, <<"preauth">>, [{token, Token}, {ip, ip(State)}, {lang, maps:get(lang, State, <<>>)}]),
            {maps:remove(invite, State#{usher => Reply}), Reply, []}
    end;
sign_up(#{invite := _}, ?NS_REGISTER, _Type, _Query) ->
    pass; % mod_invites has accepted a reset token, the only kind that reaches it
sign_up(State, ?NS_REGISTER, get, _Query) ->
    Preauth = maps:get(usher, State, reply([{instructions, <<"You need an invite.">>}])),
    {State, reply([]), [#register{instructions = field(Preauth, instructions), username = field(Preauth, name), password = <<>>}]};
sign_up(#{lserver := Host} = State, ?NS_REGISTER, set, Query) ->
    Fields = [{ticket, field(maps:get(usher, State, reply([])), ticket)}, {ip, ip(State)}, {lang, maps:get(lang, State, <<>>)},
              {name, register_field(Query, username)}, {password, register_field(Query, password)}],
    case fxml:get_subtag(Query, <<"remove">>) of
        false -> {State, ask(Host, <<"register">>, Fields), []};
        _ -> {State, refusal(auth, 'not-authorized', "Log in to remove an account."), []}
    end;
sign_up(_State, _NS, _Type, _Element) ->
    pass.

ip(#{ip := {Address, _Port}}) when is_tuple(Address) -> list_to_binary(inet:ntoa(Address));
ip(_State) -> <<>>.

%% Reads a plain field, or the same from a data form.
register_field(Query, Name) ->
    case [F || Form <- fxml:get_subtags(Query, <<"x">>), F <- fxml:get_subtags(Form, <<"field">>),
               attr(F, <<"var">>) == atom_to_binary(Name, utf8)] of
        [Field | _] -> field(Field, value);
        [] -> field(Query, Name)
    end.

%% Of ejabberd's own invites only password resets are honoured, since they make no
%% account. The record is read as a tuple, because older versions lack its header.
is_reset(Host, Token) ->
    try gen_mod:is_loaded(Host, mod_invites) andalso lists:member(reset_token, tuple_to_list(mod_invites:get_invite(Host, Token)))
    catch _:_ -> false
    end.

%%% The invite commands (XEP-0401)

list_commands(#jid{lserver = Host} = Asker, #jid{lserver = Host}) ->
    [#disco_item{jid = jid:make(Host), node = attr(Item, <<"node">>), name = attr(Item, <<"name">>)}
     || Item <- fxml:get_subtags(ask(Host, <<"commands">>, [{jid, jid:encode(Asker)}]), <<"item">>)];
list_commands(_Asker, _To) ->
    [].

command_items({result, Items}, From, To, _Lang) -> {result, Items ++ list_commands(From, To)};
command_items(_Acc, From, To, _Lang) -> {result, list_commands(From, To)}.

command_identity(_Acc, From, To, Node, _Lang) when ?IS_INVITE(Node) ->
    {stop, [#identity{category = <<"automation">>, type = <<"command-node">>, name = Name}
            || #disco_item{node = Listed, name = Name} <- list_commands(From, To), Listed == Node]};
command_identity(Acc, _From, _To, _Node, _Lang) ->
    Acc.

command_features(_Acc, From, To, Node, _Lang) when ?IS_INVITE(Node) ->
    case lists:keymember(Node, #disco_item.node, list_commands(From, To)) of
        true -> {stop, {result, [?NS_COMMANDS, ?NS_XDATA]}};
        false -> {stop, {error, xmpp:err_item_not_found()}}
    end;
command_features(Acc, _From, _To, _Node, _Lang) ->
    Acc.

command(_Acc, #jid{lserver = Host} = From, #jid{lserver = Host}, #adhoc_command{node = Node} = Command) when ?IS_INVITE(Node) ->
    Reply = ask(Host, <<"execute">>, [{jid, jid:encode(From)}, xmpp:encode(Command)]),
    case stanza_error(Reply) of
        none -> {stop, fxml:get_subtag(Reply, <<"command">>)};
        Error -> {stop, {error, Error}}
    end;
command(_Acc, _From, _To, #adhoc_command{node = Node}) when ?IS_INVITE(Node) ->
    {stop, {error, xmpp:err_forbidden()}};
command(Acc, _From, _To, _Command) ->
    Acc.

%%% Contact invites for people who have an account (XEP-0379)

in_subscription(Acc, #presence{type = subscribe, from = From, to = To, sub_els = Elements} = Request) ->
    {Contact, Inviter} = {jid:remove_resource(From), jid:remove_resource(To)},
    case [attr(xmpp:encode(E), <<"token">>) || E <- Elements, xmpp:get_ns(E) == ?PREAUTH] of
        [] -> Acc;
        [Token | _] ->
            case is_approved(Token, Contact, Inviter) of
                false -> Acc;
                true ->
                    mod_roster:in_subscription(false, Request#presence{sub_els = []}),
                    %% mod_pres_counter counts by process, and would charge these to the sender's.
                    spawn(fun() -> [send_presence(#presence{type = T, from = Inviter, to = Contact}) || T <- [subscribed, subscribe]] end),
                    {stop, false}
            end
    end;
in_subscription(Acc, _Presence) ->
    Acc.

is_approved(Token, Contact, #jid{luser = Name, lserver = Host}) ->
    ejabberd_auth:user_exists(Name, Host)
        andalso not lists:member((roster_item(Name, Host, Contact))#roster.subscription, [from, both])
        andalso field(ask(Host, <<"subscribe">>, [{token, Token}, {jid, jid:encode(Contact)}, {name, Name}]), approved) == <<"true">>.

send_presence(#presence{from = #jid{lserver = Host}} = Presence) ->
    ejabberd_hooks:run(roster_out_subscription, Host, [Presence]),
    ejabberd_router:route(Presence).

roster_item(Name, Host, Contact) ->
    case lists:keyfind(jid:tolower(Contact), #roster.jid, mod_roster:get_roster(Name, Host)) of
        false -> #roster{};
        Item -> Item
    end.

%%% What usher asks of the server

%% A sender's address proves too little: a component may use the address of any other
%% on its listener. So each IQ is marked with the name under which its link logged in.
note_link({#iq{} = IQ, #{remote_server := Component} = State}) -> {xmpp:put_meta(IQ, usher_link, Component), State};
note_link(Acc) -> Acc.

decode_iq_subel(Element) -> Element.

serve(#iq{type = set, from = #jid{luser = <<>>, lserver = Component, lresource = <<>>}, to = #jid{lserver = Host},
          meta = #{usher_link := Component}} = IQ) ->
    case lists:member(Component, components(Host)) of
        true ->
            %% In a process of its own, slow work does not hold up the component's stream.
            spawn(fun() -> ejabberd_router:route(xmpp:make_iq_result(IQ, respond(Host, hd(IQ#iq.sub_els)))) end),
            ignore;
        false ->
            xmpp:make_error(IQ#iq{sub_els = []}, xmpp:err_forbidden())
    end;
serve(IQ) ->
    xmpp:make_error(IQ#iq{sub_els = []}, xmpp:err_forbidden()).

respond(Host, #xmlel{name = Action} = Request) ->
    try same_version(Request) andalso act(Action, Host, field(Request, name), Request) of
        false -> reply([]);
        Reply -> Reply
    catch Class:_:Stack -> failed(Class, Stack)
    end.

act(<<"status">>, Host, _Name, _Request) ->
    Open = [{open, atom_to_binary(Module, utf8)} || {Module, Option} <- [{mod_register, access}, {mod_invites, access_create_account}],
                                                    gen_mod:is_loaded(Host, Module), gen_mod:get_module_opt(Host, Module, Option) /= none],
    Anonymous = [{open, <<"anonymous">>} || lists:member(anonymous, ejabberd_option:auth_method(Host))],
    Missing = [{missing, atom_to_binary(Module, utf8)} || Module <- [mod_private, mod_pubsub], not gen_mod:is_loaded(Host, Module)],
    reply([{software, <<"ejabberd">>}, {release, ejabberd_option:version()}] ++ Open ++ Anonymous ++ Missing);
act(<<"exists">>, Host, Name, _Request) ->
    reply([{exists, atom_to_binary(ejabberd_auth:user_exists(Name, Host), utf8)}]);
act(<<"create">>, Host, Name, Request) ->
    case ejabberd_auth:try_register(Name, Host, field(Request, password)) of
        ok -> announce(jid:make(Name, Host), field(Request, ip), gen_mod:is_loaded(Host, mod_register)), reply([]);
        {error, exists} -> refusal(cancel, conflict, "The username is taken.");
        {error, Why} when Why == not_allowed; Why == invalid_jid; Why == invalid_password ->
            refusal(cancel, 'not-allowed', mod_register:format_error(Why));
        {error, _} -> refusal(wait, 'internal-server-error', "The account could not be stored: see ejabberd's log.")
    end;
act(<<"resettable">>, Host, Name, _Request) ->
    if_resettable(Name, Host, fun() -> reply([]) end);
act(<<"password">>, Host, Name, Request) ->
    if_resettable(Name, Host,
                  fun() ->
                          case ejabberd_auth:set_password(Name, Host, field(Request, password)) of
                              ok -> ejabberd_sm:kick_user(Name, Host), reply([]);
                              {error, _} -> refusal(wait, 'internal-server-error', "The password could not be stored.")
                          end
                  end);
act(<<"contact">>, Host, Name, Request) ->
    Contact = jid:decode(field(Request, jid)),
    #roster{name = Nickname, groups = Groups} = roster_item(Name, Host, Contact),
    Item = #roster_item{jid = Contact, name = Nickname, groups = Groups, subscription = both},
    ok = mod_roster:set_item_and_notify_clients(jid:make(Name, Host), Item, true),
    reply([]);
act(<<"nickname">>, Host, Name, Request) ->
    with_module(Host, mod_pubsub,
                fun() ->
                        Nick = xmpp:encode(#nick{name = field(Request, nickname)}),
                        {result, _} = mod_pubsub:publish_item({Name, Host, <<>>}, Host, ?NS_NICK, jid:make(Name, Host), <<"current">>, [Nick]),
                        reply([])
                end);
act(<<"room">>, _Host, _Name, Request) ->
    with_room(jid:decode(field(Request, room)), fun(_) -> reply([]) end);
act(<<"join">>, Host, Name, Request) ->
    {Member, Room} = {jid:make(Name, Host), jid:decode(field(Request, room))},
    with_room(Room,
              fun(Pid) ->
                      case add_member(Pid, Member) of
                          outcast -> refusal(cancel, 'not-allowed', "The address is banned there.");
                          _ -> with_module(Host, mod_private, fun() -> bookmark(Member, Room) end)
                      end
              end).

%% An admin is whoever is in the ACL admin or passes the rule configure, on any host.
if_resettable(Name, Host, Fun) ->
    Verdicts = [acl:match_rule(Where, Rule, jid:make(Name, Host))
                || Where <- [global | ejabberd_option:hosts()], Rule <- [configure, [{allow, [{acl, admin}]}]]],
    case {ejabberd_auth:user_exists(Name, Host), lists:member(allow, Verdicts)} of
        {false, _} -> refusal(cancel, 'item-not-found', "There is no such account.");
        {true, true} -> refusal(cancel, 'not-allowed', "The account is an admin.");
        {true, false} -> Fun()
    end.

%% Sends what mod_register would: its welcome message, and notices to its watchers.
announce(#jid{lserver = Host} = Account, IP, true) ->
    case mod_register_opt:welcome_message(Host) of
        {<<>>, <<>>} -> ok;
        {Subject, Body} ->
            ejabberd_router:route(#message{type = chat, from = jid:make(Host), to = Account,
                                           subject = xmpp:mk_text(Subject), body = xmpp:mk_text(Body)})
    end,
    Source = case inet:parse_address(binary_to_list(IP)) of {ok, Address} -> Address; _ -> undefined end,
    mod_register:send_registration_notifications(?MODULE, Account, Source);
announce(_Account, _IP, false) ->
    ok.

with_module(Host, Module, Fun) ->
    case gen_mod:is_loaded(Host, Module) of
        true -> Fun();
        false -> refusal(cancel, 'feature-not-implemented', ["ejabberd's ", atom_to_list(Module), " is not loaded."])
    end.

%% Calls Fun with the room's process or, for a room of another server, with remote.
with_room(#jid{luser = Room, lserver = Service}, Fun) ->
    case ejabberd_router:is_my_route(Service) andalso find_room(ejabberd_router:host_of_route(Service), Service, Room) of
        false -> Fun(remote);
        {ok, Pid} -> Fun(Pid);
        _ -> refusal(cancel, 'item-not-found', "There is no such group chat.")
    end.

find_room(Host, Service, Room) ->
    case lists:member(Host, ejabberd_option:hosts()) andalso gen_mod:is_loaded(Host, mod_muc) of
        true -> mod_muc:unhibernate_room(Host, Service, Room);
        false -> error
    end.

%% Returns the affiliation, and leaves alone one that the address has already.
add_member(remote, _Member) ->
    none;
add_member(Pid, Member) ->
    {ok, State} = mod_muc_room:get_state(Pid),
    case mod_muc_room:get_affiliation(Member, State) of
        none -> {ok, _} = mod_muc_room:change_item(Pid, Member, affiliation, member, <<>>), member;
        Affiliation -> Affiliation
    end.

%% mod_private copies these to the newer kinds of bookmark.
bookmark(#jid{luser = Name, lserver = Host} = Member, Room) ->
    [Stored] = mod_private:get_data(Name, Host, [{?NS_STORAGE_BOOKMARKS, xmpp:encode(#bookmark_storage{})}]),
    #bookmark_storage{conference = Rooms} = Storage = xmpp:decode(Stored),
    Bookmark = #bookmark_conference{jid = Room, name = Room#jid.luser, autojoin = true},
    Updated = Storage#bookmark_storage{conference = lists:keystore(Room, #bookmark_conference.jid, Rooms, Bookmark)},
    ok = mod_private:set_data(Member, [{?NS_STORAGE_BOOKMARKS, xmpp:encode(Updated)}]),
    reply([]).
