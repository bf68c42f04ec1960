package matrix

import (
	"context"
	"encoding/json"
	"net/http"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/internal/web"
	"github.com/usher-invites/usher/matrix/internal/homeserver"
	"github.com/usher-invites/usher/matrix/internal/wire"
)

// registerForAppService lets the homeserver judge a bridge's registration. The
// body is built anew, without auth or a password, so that the homeserver cannot
// read it as any other kind.
func (reg *registration) registerForAppService(w http.ResponseWriter, r *http.Request, request registerRequest) error {
	accessToken := wire.AccessToken(r)
	switch {
	case accessToken == "":
		return wire.Errorf(http.StatusUnauthorized, "M_MISSING_TOKEN", "An application service must send its access token.")
	case reg.Service.Server == nil || !wire.Sendable(accessToken):
		return wire.Errorf(http.StatusUnauthorized, "M_UNKNOWN_TOKEN", "No application service has this access token.")
	}
	request.Auth, request.Password = nil, nil
	return reg.forward(homeserver.OnBehalfOf(r.Context(), web.ClientAddr(r)), w, accessToken, request, "register")
}

// requestToken has the homeserver send a mail or a text message. The request names
// no session, so its address must be that of one which has shown an invite.
func (reg *registration) requestToken(w http.ResponseWriter, r *http.Request) error {
	if reg.Service.Relay == nil {
		return wire.Errorf(http.StatusForbidden, "M_THREEPID_DENIED", "Sign up without an email address or phone number, and add one later.")
	}
	from := web.ClientAddr(r)
	ctx, err := reg.enter(r.Context(), from)
	if err != nil {
		return err
	}
	var request map[string]json.RawMessage
	if err := wire.ReadObject(r, &request); err != nil {
		return err
	}
	if invited, err := reg.Sessions.InvitedFrom(ctx, from); err != nil {
		return err
	} else if !invited {
		return wire.Forbidden("Enter your registration token first.")
	}
	if err := reg.charge(reg.mails, from); err != nil {
		return err
	}
	return reg.forward(ctx, w, "", request, "register", chi.URLParam(r, "medium"), "requestToken")
}

func (reg *registration) forward(ctx context.Context, w http.ResponseWriter, accessToken string, body any, path ...any) error {
	answer, err := reg.Service.Server.Forward(ctx, homeserver.Request{
		Method: http.MethodPost, Path: path, AccessToken: accessToken, ContentType: "application/json", Body: encode(body),
	})
	if err == nil {
		answer.Write(w)
	}
	return err
}
