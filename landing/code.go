package landing

import (
	"cmp"
	"errors"
	"net/http"
	"strings"

	"github.com/usher-invites/usher/internal/web/links"
	"github.com/usher-invites/usher/tokens"
)

// codeField is the field for an invite's code or link.
type codeField struct{ Value, Error string }

func (h *handlers) serveCodePage(w http.ResponseWriter, r *http.Request) {
	h.pages.Render(w, r, http.StatusOK, "code", codeField{})
}

// serveCode leads to the page of any known invite, which says if it is no longer valid.
func (h *handlers) serveCode(w http.ResponseWriter, r *http.Request) {
	if !h.Site.ParseForm(w, r) {
		return
	}
	typed := typedCode(r)
	if typed == "" {
		h.pages.Render(w, r, http.StatusBadRequest, "code", codeField{Error: h.pages.Text(r, "code.missing")})
		return
	}
	invite, _, err := h.Ledger.Check(r.Context(), typedClaim(r, typed))
	switch {
	case errors.Is(err, tokens.ErrNotFound):
		h.pages.Render(w, r, http.StatusNotFound, "code", codeField{typed, h.pages.Text(r, "code.unknown")})
	case err == nil || tokens.Invalid(err):
		h.Site.Redirect(w, links.InviteRoute(invite.Token))
	default:
		h.Site.Fail(w, r, err)
	}
}

// Route implements [page.Addressed].
func (codeField) Route() string { return "/" }

// typedCode takes the field by the name that pages use, too.
func typedCode(r *http.Request) string {
	return strings.TrimSpace(cmp.Or(r.PostForm.Get("token"), r.PostForm.Get("code")))
}
