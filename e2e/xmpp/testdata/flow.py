"""One whole flow with slixmpp: flow.py HOST:PORT TOKEN

Ann signs up with TOKEN and invites Bob from her client. Bob signs up with that
invite and writes to her. She then loses her connection, and resumes.
"""

import asyncio
import ssl
import sys
import xml.etree.ElementTree as ET

import slixmpp
from slixmpp.xmlstream import ElementBase, register_stanza_plugin
from slixmpp.stanza import StreamFeatures

HOST, PORT = sys.argv[1].split(":")
ADDRESS = (HOST, int(PORT))
COMMANDS = "http://jabber.org/protocol/commands"


class TokenFeature(ElementBase):
    name = "register"
    namespace = "urn:xmpp:ibr-token:0"
    plugin_attrib = "ibr_token"
    interfaces = set()


class Person(slixmpp.ClientXMPP):
    def __init__(self, name, token):
        super().__init__(name + "@localhost", "correct horse", sasl_mech="SCRAM-SHA-1")
        self.token = token
        self.add_event_handler("failed_auth", lambda failure: sys.exit(f"the login failed: {failure}"))
        self.ssl_context.check_hostname = False
        self.ssl_context.verify_mode = ssl.CERT_NONE
        for plugin in ("xep_0004", "xep_0030", "xep_0050", "xep_0198"):
            self.register_plugin(plugin)
        register_stanza_plugin(StreamFeatures, TokenFeature)
        self.register_feature("ibr_token", self.sign_up, restart=False, order=50)

    async def sign_up(self, _features):
        if not self.token:
            return
        preauth = ET.Element("{urn:xmpp:pars:0}preauth", token=self.token)
        query = ET.Element("{jabber:iq:register}query")
        ET.SubElement(query, "{jabber:iq:register}username").text = self.boundjid.user
        ET.SubElement(query, "{jabber:iq:register}password").text = self.password
        self.token = None
        self._always_send_everything = True  # or stanzas wait for the login
        for payload in (preauth, query):
            await self.make_iq_set(payload).send()
        self._always_send_everything = False

    def dial(self):
        if hasattr(self, "enable_direct_tls"):  # newer versions
            self.enable_direct_tls = False
            self.connect(*ADDRESS)
        else:
            self.connect(ADDRESS)

    def next(self, event):
        future = self.loop.create_future()
        self.add_event_handler(event, future.set_result, disposable=True)
        return future

    async def come_online(self):
        started = self.next("session_start")
        self.dial()
        await started
        await self.get_roster()
        self.send_presence()


async def main():
    ann = Person("ann", sys.argv[2])
    await ann.come_online()
    listed = await ann["xep_0030"].get_items("localhost", COMMANDS)
    jid, node = next(item[:2] for item in listed["disco_items"]["items"] if item[1] == "urn:xmpp:invite#invite")
    result = await ann["xep_0050"].send_command(jid, node)
    uri = result["command"]["form"].get_values()["uri"]

    bob = Person("bob", dict(pair.split("=") for pair in uri.split(";")[1:])["preauth"])
    await bob.come_online()
    await ann.get_roster()
    print("rosters:", ann.client_roster["bob@localhost"]["subscription"], bob.client_roster["ann@localhost"]["subscription"])

    dropped = ann.next("disconnected")
    ann.abort()
    await dropped
    resumed, message = ann.next("session_resumed"), ann.next("message")
    ann.dial()
    await resumed
    bob.send_message("ann@localhost", "hello", mtype="chat")
    print("after resuming:", (await message)["body"])


asyncio.run(asyncio.wait_for(main(), 80))
