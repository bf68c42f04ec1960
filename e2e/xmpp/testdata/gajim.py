"""The invite command with Gajim's library: gajim.py HOST:PORT NAME PASSWORD"""

import sys

from nbxmpp.client import Client
from nbxmpp.const import ConnectionProtocol, ConnectionType
from nbxmpp.modules.dataforms import extend_form
from gi.repository import GLib

loop = GLib.MainLoop()
client = Client()


def connected(*_):
    client.get_module("AdHoc").request_command_list("localhost", callback=listed)


def listed(task):
    try:
        invite = next(command for command in task.finish() if command.node == "urn:xmpp:invite#invite")
    except Exception as error:
        return stop("no invite command:", repr(error))
    print("listed:", invite.node)
    client.get_module("AdHoc").execute_command(invite, callback=executed)


def executed(task):
    try:
        stop("uri:", extend_form(task.finish().data)["uri"].value)
    except Exception as error:
        stop("the command failed:", repr(error))


def stop(*words):
    print(*words)
    loop.quit()


client.set_domain("localhost")
client.set_username(sys.argv[2])
client.set_password(sys.argv[3])
client.set_resource("gajim")
client.set_custom_host(sys.argv[1], ConnectionProtocol.TCP, ConnectionType.START_TLS)
client.set_ignore_tls_errors(True)
client.subscribe("connected", connected)
for signal in ("connection-failed", "disconnected"):
    client.subscribe(signal, lambda *_: stop("no connection:", client.get_error()))
client.connect()
GLib.timeout_add_seconds(80, stop, "timed out")
loop.run()
