package door

import (
	"context"

	"github.com/usher-invites/usher/xmpp/internal/signup"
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
	var refusal *signup.Refusal
	switch kind := iq.Attr("type"); {
	case kind == "result" || kind == "error":
		return "", true
	case kind == "set" && preauth != nil:
		refusal = s.SignUps.Preauth(ctx, &s.signUp, preauth.Attr("token"))
	case kind == "set" && query.Child(nsRegister, "remove") != nil:
		refusal = &signup.Refusal{Type: "auth", Condition: "not-authorized", Code: 401, Text: "Log in to remove an account."}
	case kind == "set":
		refusal = s.SignUps.Register(ctx, s.signUp, field(query, "username"), field(query, "password"))
	case kind == "get" && query != nil:
		payload = s.fields()
	default:
		refusal = &signup.Refusal{Type: "modify", Condition: "bad-request", Code: 400, Text: "The request has the wrong type."}
	}
	kind := "result"
	if refusal != nil {
		kind, payload = "error", refusal.XML()
	}
	start := "<iq type='" + kind + "' from='" + wire.Escape(s.Domain) + "' id='" + wire.Escape(iq.Attr("id")) + "'"
	if payload == "" {
		return start + "/>", true
	}
	return start + ">" + payload + "</iq>", true
}

func (s *session) fields() string {
	return "<query xmlns='" + nsRegister + "'><instructions>" + wire.Escape(s.SignUps.Instructions(s.signUp)) + "</instructions><username>" +
		wire.Escape(s.signUp.Invite.Username) + "</username><password/></query>"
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
