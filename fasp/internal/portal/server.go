package portal

import (
	"errors"
	"net/http"
	"strings"

	"github.com/usher-invites/usher/fasp/internal/provider"
	"github.com/usher-invites/usher/fasp/internal/registry"
	"github.com/usher-invites/usher/fasp/internal/wire"
	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/web"
)

// serverView is the private page of one server.
type serverView struct {
	admin.Server
	Key       string
	Callbacks []registry.Callback
	// Unused lists what is on offer and not active, but for the debug capability.
	Unused []string
}

// signIn returns the server that a private link, or its key alone, is for. If
// there is none it answers the request.
func (p *portal) signIn(w http.ResponseWriter, r *http.Request, given string) (_ registry.Peer, key string, ok bool) {
	key = strings.TrimSpace(given)
	if _, after, isLink := strings.Cut(key, "key="); isLink {
		key, _, _ = strings.Cut(after, "&")
	}
	peer, err := p.provider.Servers.BySignInKey(r.Context(), key)
	switch {
	case errors.Is(err, admin.ErrNoServer) && wantsJSON(r):
		web.WriteJSON(w, http.StatusNotFound, problem{"this private link is not known", "unknown_link", "key"})
	case errors.Is(err, admin.ErrNoServer):
		p.pages.Render(w, r, http.StatusNotFound, "sign_in", signInView{Unknown: true})
	case err != nil:
		p.fail(w, r, err)
	}
	return peer, key, err == nil
}

type signInView struct{ Unknown bool }

func (p *portal) showServer(w http.ResponseWriter, r *http.Request) {
	if !r.URL.Query().Has("key") {
		p.pages.Render(w, r, http.StatusOK, "sign_in", signInView{})
		return
	}
	peer, key, ok := p.signIn(w, r, r.URL.Query().Get("key"))
	if !ok {
		return
	}
	callbacks, err := p.provider.Servers.Callbacks(r.Context(), peer.ID)
	if err != nil {
		p.fail(w, r, err)
		return
	}
	view := serverView{Server: peer.Server, Key: key, Callbacks: callbacks}
	for _, capability := range p.provider.Info().Capabilities {
		if capability != wire.Callback() && !peer.Has(capability.ID) {
			view.Unused = append(view.Unused, capability.ID)
		}
	}
	p.pages.Render(w, r, http.StatusOK, "server", view)
}

func (p *portal) regenerate(w http.ResponseWriter, r *http.Request) {
	if !p.parseForm(w, r) {
		return
	}
	peer, key, ok := p.signIn(w, r, r.PostFormValue("key"))
	if !ok {
		return
	}
	if peer.Method != admin.MethodJWT || peer.State == admin.ServerSuspended {
		if wantsJSON(r) {
			web.WriteJSON(w, http.StatusConflict, problem{Error: "the server is suspended, or registered with keys", Code: "cannot_regenerate"})
		} else {
			p.site.Redirect(w, provider.SignInPath(key))
		}
		return
	}
	receipt, err := p.provider.Regenerate(r.Context(), peer)
	if err != nil {
		p.fail(w, r, err)
		return
	}
	receipt.SignInURL = p.provider.Links.URL(provider.SignInPath(key))
	p.showReceipt(w, r, receipt)
}
