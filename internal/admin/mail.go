package admin

import (
	"context"
	"net/http"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/mail/invitemail"
	"github.com/usher-invites/usher/tokens"
)

// RequireMail says why key cannot send mail with these options, if it cannot.
func (s *Service) RequireMail(key apikey.Key, options invitemail.Options) error {
	switch {
	case s.Mail == nil:
		return &Problem{Status: http.StatusNotFound, Code: "mail_off", Message: "mail is off: set mail.url and mail.from"}
	case !key.Can(apikey.Mail):
		return &ScopeError{Needs: []apikey.Scope{apikey.Mail}, To: "send mail"}
	}
	return options.Check()
}

// Recipients returns the invites that a request to send the named one would mail:
// that invite or, with wholeBatch, those of its batch with which nobody has joined.
func (s *Service) Recipients(ctx context.Context, key apikey.Key, name string, wholeBatch bool, options invitemail.Options) ([]tokens.Invite, error) {
	invite, err := s.Changeable(ctx, key, name)
	if err != nil {
		return nil, err
	}
	if err := s.RequireMail(key, options); err != nil {
		return nil, err
	}
	if wholeBatch {
		batch, err := s.ChangeableBatch(ctx, key, invite.ID)
		return invitemail.Awaited(batch), err
	}
	if obstacle := invitemail.Obstacle(invite); obstacle != "" {
		return nil, &Problem{Status: http.StatusConflict, Code: "not_sendable", Message: obstacle}
	}
	return []tokens.Invite{invite}, nil
}
