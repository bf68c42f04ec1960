package api

import (
	"context"
	"net/http"
	"slices"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/issuing"
	"github.com/usher-invites/usher/internal/mail"
	"github.com/usher-invites/usher/internal/mail/invitemail"
	"github.com/usher-invites/usher/internal/web"
	"github.com/usher-invites/usher/tokens"
)

type createRequest struct {
	draftFields
	Token    *string  `json:"token"`
	Issuer   string   `json:"issuer"`
	Count    *int     `json:"count"`
	Labels   []string `json:"labels"`
	Send     bool     `json:"send"`
	Language string   `json:"language"`
}

// createdJSON is a new invite, with what about it would not work at present.
type createdJSON struct {
	issuing.InviteJSON
	Warnings []string `json:"warnings,omitempty"`
}

func (a *api) order(request *createRequest) (admin.Order, error) {
	now := a.Now()
	order := admin.Order{Draft: a.Issuing.Defaults(now), Count: 1, Labels: request.Labels}
	edit, err := request.parse(a.Issuing, now)
	switch {
	case err != nil:
		return order, err
	case request.Token != nil && *request.Token == "":
		return order, invalid("token", "is empty: leave it out to generate one")
	case request.Labels != nil && (len(request.Labels) == 0 || request.Count != nil):
		return order, invalid("labels", "list at least one, and leave count out")
	}
	if domain := request.Domain.Value; domain != nil && *domain != "" && slices.Contains(a.Issuing.On, tokens.FASP) {
		order.Draft.Services = []tokens.Service{tokens.FASP}
	}
	edit(&order.Draft)
	order.Draft.Issuer = request.Issuer
	if request.Token != nil {
		order.Draft.Token = *request.Token
	}
	if request.Count != nil {
		order.Count = *request.Count
	}
	return order, nil
}

func (a *api) createInvites(w http.ResponseWriter, r *http.Request, key apikey.Key) error {
	var request createRequest
	if err := decode(r, &request); err != nil {
		return err
	}
	order, err := a.order(&request)
	if err != nil {
		return err
	}
	options := invitemail.Options{Language: request.Language}
	if request.Send {
		if err := a.RequireMail(key, options); err != nil {
			return err
		}
		if order.Draft.Email == "" {
			return invalid("email", "is needed to send the invite")
		}
	}
	invites, err := a.Create(r.Context(), key, order)
	if err != nil {
		return err
	}
	warnings := a.Issuing.Warnings(r.Context(), invites[0])
	// The invite exists by now, so the caller must learn of it whatever happens to the mail.
	if request.Send && a.Mail.Send(r.Context(), invites, options) != nil {
		warnings = append(warnings, "The mail could not be queued: send the invite again.")
	}
	created := func(invite tokens.Invite) createdJSON { return createdJSON{a.Issuing.JSON(invite), warnings} }
	if request.Count != nil || request.Labels != nil {
		web.WriteJSON(w, http.StatusCreated, listOf(admin.Page[tokens.Invite]{Items: invites}, created))
		return nil
	}
	w.Header().Set("Location", a.Issuing.Links.Path(Root+"/invites/"+invites[0].ID))
	web.WriteJSON(w, http.StatusCreated, created(invites[0]))
	return nil
}

func (a *api) listInvites(w http.ResponseWriter, r *http.Request, key apikey.Key) error {
	query, paging, err := listParameters(r, "state", "service", "issuer", "search")
	if err != nil {
		return err
	}
	page, err := a.Invites(r.Context(), key, tokens.Filter{
		State: tokens.State(query.Get("state")), Service: tokens.Service(query.Get("service")),
		Issuer: query.Get("issuer"), Search: query.Get("search"),
	}, paging)
	return answer(w, listOf(page, a.Issuing.JSON), err)
}

func (a *api) showInvite(w http.ResponseWriter, r *http.Request, key apikey.Key) error {
	invite, err := a.Invite(r.Context(), key, pathID(r))
	if err != nil {
		return err
	}
	mailed, err := a.Mail.Status(r.Context(), invite.ID)
	return answer(w, struct {
		issuing.InviteJSON
		Mail *mail.Status `json:"mail,omitempty"`
	}{a.Issuing.JSON(invite), mailed}, err)
}

func (a *api) editInvite(w http.ResponseWriter, r *http.Request, key apikey.Key) error {
	var request draftFields
	if err := decode(r, &request); err != nil {
		return err
	}
	edit, err := request.parse(a.Issuing, a.Now())
	if err != nil {
		return err
	}
	return a.changeInvite(func(ctx context.Context, key apikey.Key, invite tokens.Invite) (tokens.Invite, error) {
		return a.Edit(ctx, key, invite, edit)
	})(w, r, key)
}

func (a *api) changeInvite(change admin.Change) handler {
	return func(w http.ResponseWriter, r *http.Request, key apikey.Key) error {
		invite, err := a.Changeable(r.Context(), key, pathID(r))
		if err != nil {
			return err
		}
		invite, err = change(r.Context(), key, invite)
		return answer(w, a.Issuing.JSON(invite), err)
	}
}

func (a *api) deleteInvite(w http.ResponseWriter, r *http.Request, key apikey.Key) error {
	invite, err := a.Changeable(r.Context(), key, pathID(r))
	if err != nil {
		return err
	}
	return done(w, a.Delete(r.Context(), key, invite))
}

func (a *api) releaseHolds(w http.ResponseWriter, r *http.Request, key apikey.Key) error {
	invite, err := a.Changeable(r.Context(), key, pathID(r))
	if err != nil {
		return err
	}
	released, err := a.ledger.ReleaseHolds(r.Context(), invite.ID)
	return answer(w, struct {
		Released int `json:"released"`
	}{released}, err)
}
