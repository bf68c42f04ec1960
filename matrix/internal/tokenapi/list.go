package tokenapi

import (
	"bytes"
	"encoding/json"
	"net/http"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/matrix/internal/wire"
	"github.com/usher-invites/usher/tokens"
)

// chunk is how many bytes of a list are gathered before they are sent.
const chunk = 32 << 10

// list streams every token, since the API has no pages.
func (a *API) list(w http.ResponseWriter, r *http.Request, key apikey.Key) error {
	filter, err := admin.Narrow(key, tokens.Filter{Service: tokens.Matrix, OldestFirst: true})
	if err != nil {
		return err
	}
	valid := r.URL.Query().Get("valid")
	if r.URL.Query().Has("valid") && valid != "true" && valid != "false" {
		return wire.InvalidParam("valid must be true or false.")
	}
	if valid == "true" {
		filter.State = tokens.Active
	}
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "no-store")

	pending := bytes.NewBufferString(`{"registration_tokens":[`)
	encoder, separator, begun := json.NewEncoder(pending), "", false
	for invite, err := range a.Ledger.List(r.Context(), filter) {
		switch {
		case err != nil && !begun:
			return err
		case err != nil:
			a.Log.Warn("list registration tokens", "error", err)
			panic(http.ErrAbortHandler) // so that a part of the list is not taken for the whole
		case valid == "false" && invite.State == tokens.Active:
			continue
		}
		pending.WriteString(separator)
		_ = encoder.Encode(objectOf(invite)) // strings and integers cannot fail
		separator = ","
		if pending.Len() >= chunk {
			begun = true
			_, _ = pending.WriteTo(w) // if the client has gone, the context ends the list
			pending.Reset()
		}
	}
	pending.WriteString("]}")
	_, _ = pending.WriteTo(w)
	return nil
}
