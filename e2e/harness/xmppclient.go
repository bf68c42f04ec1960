package harness

import (
	"fmt"

	"github.com/usher-invites/usher/internal/testkit/xmpptest"
)

// XMPPClient returns its errors, so that crash tests and benchmarks can count them.
type XMPPClient = xmpptest.Client

// XMPPDial says how to connect.
type XMPPDial = xmpptest.Options

// XMPPError is a refusal by the server.
type XMPPError = xmpptest.Error

// DialXMPP connects with STARTTLS, and trusts any certificate.
func DialXMPP(address, domain string) (*XMPPClient, error) {
	return DialXMPPWith(address, domain, XMPPDial{})
}

// DialXMPPWith connects in another way.
func DialXMPPWith(address, domain string, how XMPPDial) (*XMPPClient, error) {
	return xmpptest.Dial(address, domain, how)
}

// SignUpXMPP does preauth and registration on a connection of its own.
func SignUpXMPP(door, domain, token, name, password string) error {
	c, err := DialXMPP(door, domain)
	if err != nil {
		return fmt.Errorf("connect: %w", err)
	}
	defer c.Close()
	if err := c.Preauth(token); err != nil {
		return fmt.Errorf("preauth: %w", err)
	}
	return c.Register(name, password)
}

// XMPPCondition returns "type/condition" for an [*XMPPError], and otherwise nothing.
func XMPPCondition(err error) string { return xmpptest.Condition(err) }
