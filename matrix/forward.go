package matrix

import (
	"context"
	"net/http"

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

func (reg *registration) forward(ctx context.Context, w http.ResponseWriter, accessToken string, body any, path ...any) error {
	answer, err := reg.Service.Server.Forward(ctx, homeserver.Request{
		Method: http.MethodPost, Path: path, AccessToken: accessToken, ContentType: "application/json", Body: encode(body),
	})
	if err == nil {
		answer.Write(w)
	}
	return err
}
