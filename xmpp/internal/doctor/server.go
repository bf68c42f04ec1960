package doctor

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"slices"
	"strings"

	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/node/health"
	"github.com/usher-invites/usher/xmpp/internal/address"
	"github.com/usher-invites/usher/xmpp/internal/door"
	"github.com/usher-invites/usher/xmpp/internal/wire"
)

const (
	portSubject   = "XMPP client port"
	signUpSubject = "XMPP sign-ups"

	closeSignUps = `on Prosody set allow_registration = false and unload "register_ibr", "invites_register" and "invites_adhoc"; ` +
		"on ejabberd give mod_register access: none and mod_invites access_create_account: none; and allow no anonymous login"
)

// clientPort reads what the real server offers a client that goes past the door. It
// does not log in. The server's release may be empty.
func clientPort(ctx context.Context, x *config.XMPP, release string) []health.Finding {
	if x.Module && !x.HasDoor() { // the module has said what else is open
		return nil
	}
	if x.Server == "" {
		detail := "not checked: without the server's client port, usher cannot see whether it is closed to sign-ups"
		if x.HasDoor() {
			detail += ", and nobody can log in through the door"
		}
		return []health.Finding{{Level: health.Warning, Subject: signUpSubject, Detail: detail, Fix: "set xmpp.server to the server's client port"}}
	}
	plain, secure, err := readOffers(ctx, x)
	if err != nil {
		fix := "set xmpp.server to the server's client port, xmpp.domain to one of its hosts, and xmpp.proxy_protocol to what that port expects"
		return []health.Finding{judge(portSubject, err, "", fix)}
	}
	var findings []health.Finding
	if x.HasDoor() {
		findings = append(findings, judge(portSubject, checkPlaintext(plain), "takes logins from the door",
			"let that port take logins without TLS: c2s_require_encryption = false on Prosody, and no starttls_required on ejabberd"))
		findings = append(findings, doorCosts(x, release, plain)...)
	}
	if x.Module {
		return findings
	}
	return append(findings, judge(signUpSubject, checkClosed(plain, secure), "the server offers none of its own", closeSignUps))
}

func mechanisms(features *wire.Element) (names []string) {
	if offer := features.Child(wire.NSSASL, "mechanisms"); offer != nil {
		for _, mechanism := range offer.Children {
			names = append(names, mechanism.Text())
		}
	}
	return names
}

func checkPlaintext(features *wire.Element) error {
	names := mechanisms(features)
	if len(names) == 0 || features.Child(wire.NSTLS, "starttls").Child(wire.NSTLS, "required") != nil {
		return errors.New("the server takes no login without TLS, which the door has ended already")
	}
	if slices.ContainsFunc(names, func(name string) bool { return strings.HasSuffix(name, "-PLUS") }) {
		return errors.New("the server offers channel binding, which cannot work through the door")
	}
	return nil
}

func checkClosed(offers ...*wire.Element) error {
	for _, features := range offers {
		for _, space := range []string{"http://jabber.org/features/iq-register", "urn:xmpp:ibr-token:0", "urn:xmpp:invite"} {
			if features.Child(space, "register") != nil {
				return errors.New("the server offers registration itself, which usher would not count")
			}
		}
		if slices.Contains(mechanisms(features), "ANONYMOUS") {
			return errors.New("the server lets anyone log in anonymously")
		}
	}
	return nil
}

// readOffers returns the features before STARTTLS and, if that is offered, after it.
func readOffers(ctx context.Context, x *config.XMPP) (plain, secure *wire.Element, err error) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", x.Server)
	if err != nil {
		return nil, nil, err
	}
	defer conn.Close()
	deadline, _ := ctx.Deadline()
	_ = conn.SetDeadline(deadline)

	header := "<stream:stream xmlns='" + wire.NSClient + "' xmlns:stream='" + wire.NSStream + "' version='1.0' to='" + wire.Escape(x.Domain) +
		"' from='usher-doctor@" + wire.Escape(x.Domain) + "'>" // ejabberd offers SASL2 only to a client that names itself
	var proxy string
	if x.ProxyProtocol {
		from, _ := netip.ParseAddrPort(conn.LocalAddr().String())
		to, _ := netip.ParseAddrPort(conn.RemoteAddr().String())
		proxy = door.ProxyHeader(from, to)
	}
	if plain, err = exchange(conn, proxy+header, "features"); err != nil || plain.Child(wire.NSTLS, "starttls") == nil {
		return plain, nil, err
	}
	// A server may offer STARTTLS and have no certificate. Then it has no second offer.
	if _, err := exchange(conn, "<starttls xmlns='"+wire.NSTLS+"'/>", "proceed"); err == nil {
		// Nothing secret is sent, and this certificate is not the one that clients see.
		secure, _ = exchange(tls.Client(conn, &tls.Config{ServerName: address.ASCII(x.Domain), InsecureSkipVerify: true}), header, "features")
	}
	return plain, secure, nil
}

func exchange(conn io.ReadWriter, request, want string) (*wire.Element, error) {
	if _, err := io.WriteString(conn, request); err != nil {
		return nil, err
	}
	for frames := wire.NewReader(conn, 64<<10, door.MaxDepth); ; {
		frame, err := frames.Next()
		if err != nil {
			return nil, fmt.Errorf("no XMPP stream: %w", err)
		}
		if frame.Kind != wire.Child {
			continue
		}
		answer, err := wire.Parse(frame)
		if err == nil && frame.Name != want {
			return nil, wire.ErrorIn(answer)
		}
		return answer, err
	}
}
