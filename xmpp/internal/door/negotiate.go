package door

import (
	"context"
	"slices"
	"strings"

	"github.com/usher-invites/usher/internal/locale"
	"github.com/usher-invites/usher/internal/secret/random"
	"github.com/usher-invites/usher/xmpp/internal/address"
	"github.com/usher-invites/usher/xmpp/internal/wire"
)

const (
	nsToken       = "urn:xmpp:ibr-token:0"
	nsInvite      = "urn:xmpp:invite" // the same, for clients older than XEP-0445
	nsRegistering = "http://jabber.org/features/iq-register"
	nsCompression = "http://jabber.org/features/compress"

	inviteFeatures = "<register xmlns='" + nsToken + "'/><register xmlns='" + nsInvite + "'/><register xmlns='" + nsRegistering + "'/>"
	// noServerMechanisms gets clients as far as the error that says why they cannot log in.
	noServerMechanisms = "<mechanisms xmlns='" + wire.NSSASL + "'><mechanism>SCRAM-SHA-1</mechanism><mechanism>PLAIN</mechanism></mechanisms>"
)

// awaitStartTLS has a reader of its own. Plaintext sent behind <starttls/> is
// dropped with it, and so cannot pass for something said under TLS.
func (s *session) awaitStartTLS(ctx context.Context) error {
	frames := wire.NewReader(s.client.conn, MaxBytesBeforeLogin, MaxDepth)
	if _, err := s.readHeader(frames); err != nil {
		return err
	}
	s.opened.Store(true)
	offer := s.ownHeader() + "<stream:features><starttls xmlns='" + wire.NSTLS + "'><required/></starttls></stream:features>"
	if err := s.client.write(ctx, []byte(offer)); err != nil {
		return err
	}
	frame, err := frames.NextMarkup()
	if err != nil {
		return err
	}
	if frame.Kind == wire.Close {
		return errClosed
	}
	request, err := wire.Parse(frame)
	if err != nil {
		return err
	}
	if !request.Is(wire.NSTLS, "starttls") {
		return &wire.Error{Condition: "policy-violation", Text: "encryption is required: send starttls first"}
	}
	return s.client.write(ctx, []byte("<proceed xmlns='"+wire.NSTLS+"'/>"))
}

func (s *session) readHeader(frames *wire.Reader) ([]byte, error) {
	frame, err := frames.NextMarkup()
	if err != nil {
		return nil, err
	}
	if frame.Kind != wire.Open {
		return nil, &wire.Error{Condition: "bad-format", Text: "expected a stream header"}
	}
	header, err := wire.Parse(frame)
	if err != nil {
		return nil, err
	}
	s.signUp.Language, _ = locale.Find(header.Lang())
	to, err := address.Domain(header.Attr("to"))
	s.ours = header.Attr("to") == "" || err == nil && address.SameDomain(to, s.Domain)
	switch {
	case !header.Is(wire.NSStream, "stream") || header.Attr("xmlns") != wire.NSClient:
		return nil, &wire.Error{Condition: "invalid-namespace", Text: "this port is for XMPP clients"}
	case !strings.HasPrefix(header.Attr("version"), "1."):
		return nil, &wire.Error{Condition: "unsupported-version", Text: "the stream must have version 1.0"}
	case !s.ours && s.Server == "":
		return nil, &wire.Error{Condition: "host-unknown", Text: "this server is " + s.Domain}
	}
	return slices.Clone(frame.Raw), nil
}

func (s *session) ownHeader() string {
	return "<?xml version='1.0'?><stream:stream xmlns='" + wire.NSClient + "' xmlns:stream='" + wire.NSStream +
		"' version='1.0' xml:lang='en' from='" + wire.Escape(s.Domain) + "' id='" + random.Text(20) + "'>"
}

// open answers the first header under TLS, in the server's words if it is there.
func (s *session) open(ctx context.Context) (err error) {
	if s.header, err = s.readHeader(s.frames); err != nil {
		return err
	}
	var greeting []byte
	if s.Server == "" {
		greeting = []byte(s.ownHeader() + "<stream:features>" + noServerMechanisms + inviteFeatures + "</stream:features>")
	} else if greeting, err = s.connect(ctx); err != nil {
		if !s.ours {
			return err
		}
		// No mechanism is made up: a client that knows the real list would see an attack.
		features := []byte("<stream:features>" + inviteFeatures + "</stream:features>")
		if last := s.lastFeatures.Load(); last != nil {
			features = *last
		}
		greeting = append([]byte(s.ownHeader()), features...)
	}
	s.opened.Store(true)
	return s.client.write(ctx, greeting)
}

// editFeatures drops the offers that the door cannot pass on, and if asked adds
// its own. It leaves the SASL mechanisms alone, since clients check those (XEP-0474).
func editFeatures(features *wire.Element, offerInvites bool) []byte {
	var added string
	if offerInvites {
		added = inviteFeatures
	}
	return features.WithChildren(func(offer *wire.Element) bool {
		switch offer.Name.Space {
		case wire.NSTLS, nsCompression:
			return true
		case nsToken, nsInvite, nsRegistering:
			return offerInvites
		}
		return false
	}, added)
}
