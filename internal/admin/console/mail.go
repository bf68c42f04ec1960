package console

import (
	"net/http"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/internal/locale"
	"github.com/usher-invites/usher/internal/mail"
	"github.com/usher-invites/usher/internal/mail/invitemail"
	"github.com/usher-invites/usher/internal/web/page"
	"github.com/usher-invites/usher/tokens"
)

type sendView struct {
	frame
	Count     int
	Sample    mail.Message
	Language  string
	Languages []locale.Language
	// Back is a route below Root.
	Back string
}

// send shows the count and a sample, and on a POST queues the mails.
func (c *console) send(wholeBatch bool) handler {
	return func(w http.ResponseWriter, r *http.Request, who session) error {
		options := invitemail.Options{Language: r.Form.Get("language"), Zone: zoneOf(r).String()}
		invites, err := c.Recipients(r.Context(), who.key, chi.URLParam(r, "id"), wholeBatch, options)
		if err != nil {
			return err
		}
		view := sendView{frame: c.frame(r, who, "/invites"), Count: len(invites), Language: options.Language, Languages: locale.Languages()}
		if view.Back = "/invites/" + chi.URLParam(r, "id"); wholeBatch {
			view.Back += "/batch"
		}
		if r.Method == http.MethodPost && r.PostForm.Get("preview") == "" {
			return c.finish(w, view.Back, "queued", c.Mail.Send(r.Context(), invites, options))
		}
		if view.Language == "" {
			view.Language = c.Mail.Language
		}
		if len(invites) > 0 {
			if view.Sample, err = c.Mail.Write(invites[0], options); err != nil {
				return err
			}
		}
		return c.show(w, r, "send", view)
	}
}

// sharing returns what writes the message for a phone's share sheet, in the browser's language.
func (c *console) sharing(r *http.Request) (func(tokens.Invite) string, error) {
	return invitemail.ShortMessage(c.site.Name(), c.Issuing.Links, page.PreferredLanguage(r))
}
