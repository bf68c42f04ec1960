package api

import (
	"net/http"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/mail/invitemail"
	"github.com/usher-invites/usher/internal/web"
)

type sendRequest struct {
	invitemail.Options
	DryRun bool `json:"dry_run"`
}

type sampleJSON struct {
	To      string `json:"to"`
	Subject string `json:"subject"`
	Text    string `json:"text"`
}

// sendInvites queues the mail of one invite, or of those in its batch who have not joined.
func (a *api) sendInvites(wholeBatch bool) handler {
	return func(w http.ResponseWriter, r *http.Request, key apikey.Key) error {
		var request sendRequest
		if err := decode(r, &request); err != nil {
			return err
		}
		if _, err := admin.Zone(request.Zone); err != nil {
			return err
		}
		invites, err := a.Recipients(r.Context(), key, pathID(r), wholeBatch, request.Options)
		if err != nil {
			return err
		}
		var sample *sampleJSON
		if len(invites) > 0 {
			first, err := a.Mail.Write(invites[0], request.Options)
			if err != nil {
				return err
			}
			sample = &sampleJSON{first.To.Address, first.Subject, first.Text}
		}
		status := http.StatusOK
		if !request.DryRun {
			if err := a.Mail.Send(r.Context(), invites, request.Options); err != nil {
				return err
			}
			status = http.StatusAccepted
		}
		web.WriteJSON(w, status, struct {
			Count  int         `json:"count"`
			Sample *sampleJSON `json:"sample"`
		}{len(invites), sample})
		return nil
	}
}
