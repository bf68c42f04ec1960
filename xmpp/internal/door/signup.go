package door

import (
	"context"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/tokens"
	"github.com/usher-invites/usher/xmpp/internal/wire"
)

const (
	nsPreauth  = "urn:xmpp:pars:0"
	nsRegister = "jabber:iq:register"
	nsForm     = "jabber:x:data"
)

// answerSignUp answers preauth and registration. It is called only before login:
// afterwards jabber:iq:register changes a password, which is the server's business.
func (s *session) answerSignUp(ctx context.Context, iq *wire.Element) (answer string, handled bool) {
	preauth, query := iq.Child(nsPreauth, "preauth"), iq.Child(nsRegister, "query")
	if !s.ours || iq.Name.Local != "iq" || preauth == nil && query == nil {
		return "", false
	}
	var payload string
	var err error
	switch kind := iq.Attr("type"); {
	case kind == "result" || kind == "error":
		return "", true
	case kind == "set" && preauth != nil:
		err = s.preauth(ctx, preauth.Attr("token"))
	case kind == "set":
		err = s.register(ctx, query)
	case kind == "get" && query != nil:
		payload = s.fields()
	default:
		err = &stanzaError{"modify", "bad-request", 400, "The request has the wrong type."}
	}
	kind := "result"
	if err != nil {
		kind, payload = "error", s.refusal(ctx, err).xml()
	}
	start := "<iq type='" + kind + "' from='" + wire.Escape(s.Domain) + "' id='" + wire.Escape(iq.Attr("id")) + "'"
	if payload == "" {
		return start + "/>", true
	}
	return start + ">" + payload + "</iq>", true
}

// preauth spends and holds nothing (XEP-0445).
func (s *session) preauth(ctx context.Context, token string) error {
	invite, ticket, err := s.Ledger.Check(ctx, tokens.Claim{Token: token, Service: tokens.XMPP, From: s.from.Addr()})
	if err != nil {
		invite = tokens.Invite{}
	}
	s.invite, s.ticket = invite, ticket
	return err
}

func (s *session) fields() string {
	instructions := "Choose a username and a password. You need an invite."
	if s.TermsURL != "" {
		instructions += " By registering you accept the terms at " + s.TermsURL
	}
	return "<query xmlns='" + nsRegister + "'><instructions>" + wire.Escape(instructions) + "</instructions><username>" +
		wire.Escape(s.invite.Username) + "</username><password/></query>"
}

func (s *session) register(ctx context.Context, query *wire.Element) error {
	name, password := field(query, "username"), field(query, "password")
	switch {
	case query.Child(nsRegister, "remove") != nil:
		return &stanzaError{"auth", "not-authorized", 401, "Log in to remove an account."}
	case s.ticket == "":
		return &stanzaError{"cancel", "not-allowed", 405, "Registration here is by invitation. Open your invite link."}
	case name == "" || password == "":
		return &stanzaError{"modify", "not-acceptable", 406, "Give a username and a password."}
	}
	_, err := s.Service.SignUp(ctx, account.Request{Ticket: s.ticket, Invite: s.invite, Name: name, Password: password, From: s.from.Addr()})
	return err
}

// field reads a plain field of XEP-0077, or the same from a data form.
func field(query *wire.Element, name string) string {
	if form := query.Child(nsForm, "x"); form != nil {
		for _, field := range form.Children {
			if field.Attr("var") == name {
				return field.Child(nsForm, "value").Text()
			}
		}
	}
	return query.Child(nsRegister, name).Text()
}
