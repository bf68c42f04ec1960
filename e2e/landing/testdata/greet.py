"""A newcomer's first message with slixmpp: greet.py HOST:PORT ADDRESS PASSWORD

Like an app, it is told of no room. It enters those that the account's bookmarks
name, under the account's nickname, and says hello there.
"""

import asyncio
import ssl
import sys

import slixmpp


async def published(client, node):
    answer = await client["xep_0060"].get_items(client.boundjid.bare, node)
    return list(answer["pubsub"]["items"])


async def main(server, address, password):
    client = slixmpp.ClientXMPP(address, password, sasl_mech="SCRAM-SHA-1")
    client.ssl_context.check_hostname = False
    client.ssl_context.verify_mode = ssl.CERT_NONE
    client.register_plugin("xep_0045")
    client.register_plugin("xep_0060")
    client.add_event_handler("failed_auth", lambda failure: sys.exit(f"the login failed: {failure}"))
    started = asyncio.ensure_future(client.wait_until("session_start", 80))
    host, port = server.split(":")
    if hasattr(client, "enable_direct_tls"):  # newer versions
        client.enable_direct_tls = False
        client.connect(host, int(port))
    else:
        client.connect((host, int(port)))
    await started

    nickname = (await published(client, "http://jabber.org/protocol/nick"))[0]["payload"].text
    for bookmark in await published(client, "urn:xmpp:bookmarks:1"):
        if bookmark["payload"].get("autojoin") in ("true", "1"):
            room = slixmpp.JID(bookmark["id"])
            await client["xep_0045"].join_muc_wait(room, nickname, maxstanzas=0, timeout=60)
            client.send_message(room, "Hello!", mtype="groupchat")
            await client.wait_until("groupchat_message", 60)
            print("greeted", room)


asyncio.run(main(*sys.argv[1:]))
