package api

import (
	"context"
	"errors"
	"net/http"
	"strings"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/issuing"
	"github.com/usher-invites/usher/internal/services"
	"github.com/usher-invites/usher/internal/web"
	"github.com/usher-invites/usher/tokens"
)

func (v visitor) intent(name string) (tokens.Intent, error) {
	from, err := v.address()
	if err == nil && (name == "" || name != strings.TrimSpace(name)) {
		err = invalid("name", "give the account's name, with no space around it")
	}
	return tokens.Intent{Service: tokens.App, Name: name, From: from}, err
}

func (a *api) redeem(w http.ResponseWriter, r *http.Request, _ apikey.Key) error {
	var request struct {
		signUp
		Name     string  `json:"name"`
		Password *string `json:"password"`
	}
	if err := decode(r, &request); err != nil {
		return err
	}
	intent, err := request.intent(request.Name)
	if err != nil {
		return err
	}
	if request.Password != nil {
		intent.Password = *request.Password
		if err := account.CheckPassword(intent.Password, a.minPasswordLength); err != nil {
			return invalid("password", err.Error())
		}
	}
	ticket, err := a.ticket(r, request.signUp)
	if err != nil {
		return err
	}
	redemption, err := a.spend(r.Context(), ticket, intent)
	if errors.Is(err, tokens.ErrAlreadyRedeemed) && redemption.Name == intent.Name {
		err = nil // a repeat, whose first answer may have been lost
	}
	return answer(w, issuing.Redemption(redemption), err)
}

// spend makes an account in the built-in directory or, without a password, only
// spends the use. Then the answer waits for the record, since no server could
// later confirm the account.
func (a *api) spend(ctx context.Context, ticket tokens.Ticket, intent tokens.Intent) (tokens.Redemption, error) {
	if intent.Password != "" {
		return a.ledger.Redeem(ctx, ticket, intent, a.ledger.Directory(tokens.App))
	}
	begun, err := a.take(ctx, ticket, intent)
	if err != nil {
		return begun, err
	}
	return a.ledger.Resolve(context.WithoutCancel(ctx), begun.ID, true)
}

// take is [tokens.Ledger.Begin]. The ledger refuses a ticket that has begun under
// another name as an unknown outcome, which invites a retry. No retry would help.
func (a *api) take(ctx context.Context, ticket tokens.Ticket, intent tokens.Intent) (tokens.Redemption, error) {
	begun, err := a.ledger.Begin(ctx, ticket, intent)
	if begun.ID != "" && begun.Name != intent.Name {
		return begun, tokens.ErrAlreadyRedeemed
	}
	return begun, err
}

// begin takes no token: only with a ticket is a repeat the same sign-up.
func (a *api) begin(w http.ResponseWriter, r *http.Request, _ apikey.Key) error {
	var request struct {
		visitor
		ticketBody
		Name string `json:"name"`
	}
	if err := decode(r, &request); err != nil {
		return err
	}
	intent, err := request.intent(request.Name)
	if err != nil {
		return err
	}
	if request.Ticket == "" {
		return invalid("ticket", "is required: check the token first")
	}
	if err := a.ownTicket(request.Ticket); err != nil {
		return err
	}
	redemption, err := a.take(r.Context(), request.Ticket, intent)
	if err == nil {
		web.WriteJSON(w, http.StatusCreated, issuing.Redemption(redemption))
	}
	return err
}

func (a *api) settle(w http.ResponseWriter, r *http.Request, key apikey.Key) error {
	var request struct {
		Made *bool `json:"made"`
	}
	if err := decode(r, &request); err != nil {
		return err
	}
	if request.Made == nil {
		return invalid("made", "say whether the account was made: true or false")
	}
	redemption, err := a.Resolve(r.Context(), key, pathID(r), *request.Made)
	if !*request.Made {
		return done(w, err)
	}
	return answer(w, issuing.Redemption(redemption), err)
}

func (a *api) listRedemptions(w http.ResponseWriter, r *http.Request, key apikey.Key) error {
	query, paging, err := listParameters(r, "invite_id", "service", "unsettled")
	if err != nil {
		return err
	}
	filter := tokens.RedemptionFilter{
		InviteID: query.Get("invite_id"), Service: tokens.Service(query.Get("service")), Unsettled: query.Has("unsettled"),
	}
	switch {
	case filter.Unsettled && query.Get("unsettled") != "true":
		return invalid("unsettled", "give true, or leave it out")
	case filter.Service != "" && filter.Service != tokens.Contact && !services.Known(filter.Service):
		return invalid("service", "must be one of "+services.InWords("contact"))
	}
	page, err := a.Redemptions(r.Context(), key, filter, paging)
	return answer(w, listOf(page, issuing.Redemption), err)
}
