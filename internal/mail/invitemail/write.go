package invitemail

import (
	"cmp"
	"errors"
	netmail "net/mail"

	"github.com/usher-invites/usher/internal/issuing/qr"
	"github.com/usher-invites/usher/internal/locale"
	"github.com/usher-invites/usher/internal/mail"
	"github.com/usher-invites/usher/internal/web/links"
	"github.com/usher-invites/usher/tokens"
)

// Write returns an invite's mail, and sends nothing.
func (s *Sender) Write(invite tokens.Invite, options Options) (mail.Message, error) {
	if err := options.Check(); err != nil {
		return mail.Message{}, err
	}
	language, _ := locale.Parse(cmp.Or(options.Language, s.Language))
	var missing error
	t := func(id, it string) string {
		text, err := language.Text("mail."+id, "It", it)
		missing = errors.Join(missing, err)
		return text
	}
	letter := mail.Letter{
		To: netmail.Address{Name: invite.Name, Address: invite.Email}, Language: language,
		Subject: t("subject", s.Look.Name), Opening: []string{t("hello", ""), t("invited", s.Look.Name)}, Quote: invite.Welcome,
		Action: t("open", ""), Link: s.Issuing.Links.Invite(invite.Token), Scan: t("scan", ""),
	}
	if invite.Name != "" {
		letter.Opening[0] = t("hello_name", invite.Name)
	}
	if !invite.ExpiresAt.IsZero() {
		letter.Closing = append(letter.Closing, t("expires", language.Time(invite.ExpiresAt.In(options.zone()))))
	}
	if invite.UsesAllowed != nil && *invite.UsesAllowed == 1 {
		letter.Closing = append(letter.Closing, t("personal", ""))
	}
	if contact := s.Look.Contact.Text; contact != "" {
		letter.Closing = append(letter.Closing, t("contact", contact))
	}
	letter.Closing = append(letter.Closing, t("ignore", ""))
	code, err := qr.New(letter.Link)
	if err == nil {
		letter.QR, err = code.PNG()
	}
	if err := errors.Join(err, missing); err != nil {
		return mail.Message{}, err
	}
	return letter.Render(s.Look)
}

// ShortMessage returns a function that puts an invite into a few words for a
// chat or a text message. It needs no mail server.
func ShortMessage(community string, l links.Links, language locale.Language) (func(tokens.Invite) string, error) {
	return func(invite tokens.Invite) string {
		greeting := "mail.hello"
		if invite.Name != "" {
			greeting = "mail.hello_name"
		}
		// A test keeps any message from being missing.
		hello, _ := language.Text(greeting, "It", invite.Name)
		invited, _ := language.Text("mail.invited", "It", community)
		return hello + "\n" + invited + "\n" + l.Invite(invite.Token)
	}, nil
}
