package approval

import (
	"context"
	"encoding/json"
	"errors"
	netmail "net/mail"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/locale"
	"github.com/usher-invites/usher/internal/mail"
)

// A confirmation is about a request's id, and holds the link's secret until it is
// sent. A notice is about that id, a slash and a number, and holds an admin's address.
const (
	confirmationKind mail.Kind = "request confirmation"
	noticeKind       mail.Kind = "request notice"
)

const (
	// FormRoute is the page on which visitors ask.
	FormRoute = "/request"
	// ConfirmRoute is the path of a confirmation link, up to its secret.
	ConfirmRoute = FormRoute + "/confirm/"
)

// confirmationTimeout ends the tries of a confirmation, so that mail to addresses
// which never take it cannot pile up ahead of invites.
const confirmationTimeout = time.Hour

// about returns the request of a mail that is still of use.
func (s *Service) about(ctx context.Context, id string, state State) (Request, error) {
	request, err := byID(s.db.Read(ctx), id, s.now())
	if errors.Is(err, ErrNotFound) || err == nil && request.State != state {
		err = mail.Refusal("the request is no longer " + state)
	}
	return request, err
}

// composeConfirmation writes to someone who may not have asked, so it uses none of the visitor's text.
func (s *Service) composeConfirmation(ctx context.Context, id string, particulars []byte) (mail.Message, error) {
	request, err := s.about(ctx, id, Unconfirmed)
	if err != nil {
		return mail.Message{}, err
	}
	var secret string
	var mailed int
	switch err := errors.Join(json.Unmarshal(particulars, &secret), s.db.Read(ctx).Row(`SELECT mailed FROM requests WHERE id = $1`, id).Scan(&mailed)); {
	case err != nil:
		return mail.Message{}, err
	case mailed == 0:
		return mail.Message{}, mail.Refusal("the address has had its share of confirmations for the day")
	case s.now().Sub(request.CreatedAt) >= confirmationTimeout:
		return mail.Message{}, mail.Refusal("given up after an hour")
	}
	language, _ := locale.Find(request.Language)
	var missing error
	t := func(id string) string {
		text, err := language.Text("request."+id, "Community", s.mail.Look.Name)
		missing = errors.Join(missing, err)
		return text
	}
	message, err := mail.Letter{
		To: netmail.Address{Address: request.Email}, Language: language,
		Subject: t("mail_subject"), Opening: []string{t("mail_asked")},
		Action: t("mail_open"), Link: s.mail.Issuing.Links.URL(ConfirmRoute + secret),
		Closing: []string{t("mail_expires"), t("mail_ignore")},
	}.Render(s.mail.Look)
	return message, errors.Join(err, missing)
}

// composeNotice writes to an admin, in English like the console. The visitor's text is only in the body.
func (s *Service) composeNotice(ctx context.Context, ref string, particulars []byte) (mail.Message, error) {
	id, _, _ := strings.Cut(ref, "/")
	request, err := s.about(ctx, id, Waiting)
	if err != nil {
		return mail.Message{}, err
	}
	var address string
	if err := json.Unmarshal(particulars, &address); err != nil {
		return mail.Message{}, err
	}
	to, err := netmail.ParseAddress(address)
	if err != nil {
		return mail.Message{}, mail.Refusal(err.Error())
	}
	return mail.Letter{
		To: *to, Language: locale.English(), Subject: "Someone asks for an invite to " + s.mail.Look.Name,
		Opening: []string{"The owner of " + request.Email + " asks for an invite. This is the name and the reason that they gave:"},
		// The marks keep a reason from passing for usher's own words in the plain text.
		Quote:  "> " + strings.ReplaceAll(request.Name+"\n"+request.Reason, "\n", "\n> "),
		Action: "Decide in the console", Link: s.mail.Issuing.Links.URL("/admin/requests"),
		Closing: []string{"Or run: usher request approve " + id, "You get this mail because your address is in the setting requests.notify."},
	}.Render(s.mail.Look)
}
