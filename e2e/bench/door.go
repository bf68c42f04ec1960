package main

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/usher-invites/usher/e2e/harness"
)

// door measures what standing between clients and Prosody costs.
func door(tb testing.TB) {
	const clients, name, password = 5000, "ann", "correct horse"
	prosody := harness.StartProsody(tb, harness.XMPPOptions{Config: "default_iteration_count = 1"})
	// All the clients come from one address, which the shipped limit would cap.
	u := harness.StartUsher(tb, append(prosody.Settings(), "USHER_XMPP_MAX_CONNECTIONS_PER_ADDRESS=0")...)
	token := u.Invite(tb).Token
	harness.Await(tb, func() error { return harness.SignUpXMPP(u.Door, "localhost", token, name, password) })
	online := func(client *harness.XMPPClient, err error) *harness.XMPPClient {
		harness.Must(tb, err)
		tb.Cleanup(client.Close)
		harness.Must(tb, errors.Join(client.Login(name, password), client.Bind()))
		return client
	}

	ping := func(client *harness.XMPPClient) func() float64 {
		buffer := make([]byte, 4096)
		harness.Must(tb, client.Conn.SetDeadline(time.Time{}))
		return typical(1000, func() {
			harness.Must(tb, exchange(client.Conn, `<iq type='get' id='p' to='localhost'><ping xmlns='urn:xmpp:ping'/></iq>`, buffer))
		})
	}
	ms := medians(ping(online(harness.DialXMPP(u.Door, "localhost"))), ping(online(prosody.Dial())))
	reported("Delay that the door adds, with its TLS", fmt.Sprintf("%.2f ms", ms[0]-ms[1]), fmt.Sprintf("a ping takes %.2f ms at Prosody itself", ms[1]))

	before := megabytes(tb, u.Process, "VmRSS")
	for range clients {
		online(harness.DialXMPP(u.Door, "localhost"))
	}
	time.Sleep(3 * time.Second)
	each := (megabytes(tb, u.Process, "VmRSS") - before) * 1000 / clients
	judged("Memory per idle door connection, 5,000 logged in", fmt.Sprintf("%.0f KB", each), "", "under 100 KB", each < 100)
}
