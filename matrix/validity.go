package matrix

import (
	"io"
	"log/slog"
	"net/http"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/internal/web"
	"github.com/usher-invites/usher/matrix/internal/wire"
	"github.com/usher-invites/usher/tokens"
)

// mountValidity serves the check of a token, on the specification's path and on
// the two of MSC3231.
func mountValidity(router chi.Router, ledger *tokens.Ledger, log *slog.Logger) {
	endpoint := wire.Endpoint(log, wire.Methods{http.MethodGet: func(w http.ResponseWriter, r *http.Request) error {
		given := r.URL.Query()["token"]
		if len(given) == 0 {
			return wire.MissingParam("token")
		}
		valid, err := ledger.Valid(r.Context(), tokens.Claim{Token: given[0], Pasted: true, Service: tokens.Matrix, From: web.ClientAddr(r)})
		if err != nil {
			return err
		}
		answer := `{"valid":false}`
		if valid {
			answer = `{"valid":true}`
		}
		w.Header().Set("Content-Type", "application/json")
		w.Header().Set("Cache-Control", "no-store")
		_, _ = io.WriteString(w, answer)
		return nil
	}})
	router.Handle("/_matrix/client/v1/register/m.login.registration_token/validity", endpoint)
	router.Handle("/_matrix/client/r0/register/m.login.registration_token/validity", endpoint)
	router.Handle("/_matrix/client/unstable/org.matrix.msc3231/register/org.matrix.msc3231.login.registration_token/validity", endpoint)
}
