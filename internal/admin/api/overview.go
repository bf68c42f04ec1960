package api

import (
	"net/http"
	"time"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/event/webhook"
)

func (a *api) countSignUps(w http.ResponseWriter, r *http.Request, _ apikey.Key) error {
	query, err := parameters(r, "days", "zone")
	if err != nil {
		return err
	}
	days, err := admin.Number(query, "days", 30)
	if err != nil {
		return err
	}
	zone, err := admin.Zone(query.Get("zone"))
	if err != nil {
		return err
	}
	counts, err := a.SignUps(r.Context(), days, zone)
	return answer(w, whole(counts), err)
}

func (a *api) showHealth(w http.ResponseWriter, r *http.Request, _ apikey.Key) error {
	return answer(w, whole(a.Health(r.Context())), nil)
}

type eventJSON struct {
	ID      int64        `json:"id"`
	At      time.Time    `json:"at"`
	Kind    event.Kind   `json:"kind"`
	Actor   string       `json:"actor"`
	Subject string       `json:"subject"`
	Detail  event.Detail `json:"detail"`
}

func (a *api) listEvents(w http.ResponseWriter, r *http.Request, _ apikey.Key) error {
	query, paging, err := listParameters(r, "subject")
	if err != nil {
		return err
	}
	page, err := a.Events(r.Context(), query.Get("subject"), paging)
	return answer(w, listOf(page, func(e event.Event) eventJSON {
		return eventJSON{e.Seq, e.At, e.Kind, e.Actor, e.Subject, e.Detail}
	}), err)
}

func (a *api) listReceivers(w http.ResponseWriter, _ *http.Request, _ apikey.Key) error {
	return answer(w, whole(a.Webhooks.Endpoints), nil)
}

func (a *api) listDeliveries(w http.ResponseWriter, r *http.Request, _ apikey.Key) error {
	_, paging, err := listParameters(r)
	if err != nil {
		return err
	}
	page, err := a.Deliveries(r.Context(), paging)
	return answer(w, listOf(page, func(d webhook.Delivery) webhook.Delivery { return d }), err)
}

func (a *api) retryDelivery(w http.ResponseWriter, r *http.Request, _ apikey.Key) error {
	return done(w, a.Webhooks.Retry(r.Context(), pathID(r)))
}
