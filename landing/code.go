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

// codeView is the page that takes a code. Help means that there are sign-in steps to link to.
type codeView struct {
	codeField
	Help bool
}

func (h *handlers) showCodePage(w http.ResponseWriter, r *http.Request, status int, field codeField) {
	h.pages.Render(w, r, status, "code", codeView{field, len(h.Accounts) > 0})
}

func (h *handlers) serveCodePage(w http.ResponseWriter, r *http.Request) {
	h.showCodePage(w, r, http.StatusOK, codeField{})
}

// serveCode leads to the page of any known invite, which says if it is no longer valid.
func (h *handlers) serveCode(w http.ResponseWriter, r *http.Request) {
	if !h.Site.ParseForm(w, r) {
		return
	}
	typed := typedCode(r)
	if typed == "" {
		h.showCodePage(w, r, http.StatusBadRequest, codeField{Error: h.pages.Text(r, "code.missing")})
		return
	}
	invite, _, err := h.Ledger.Check(r.Context(), typedClaim(r, typed))
	switch {
	case errors.Is(err, tokens.ErrNotFound):
		h.showCodePage(w, r, http.StatusNotFound, codeField{typed, h.pages.Text(r, "code.unknown")})
	case guessedTooOften(w, err):
		h.showCodePage(w, r, http.StatusTooManyRequests, codeField{typed, h.pages.Text(r, "page.too_many")})
	case err == nil || tokens.Invalid(err):
		h.Site.Redirect(w, links.InviteRoute(invite.Token))
	default:
		h.Site.Fail(w, r, err)
	}
}

// Route implements [page.Addressed].
func (codeView) Route() string { return "/" }

// typedCode takes the field by the name that pages use, too.
func typedCode(r *http.Request) string {
	return strings.TrimSpace(cmp.Or(r.PostForm.Get("token"), r.PostForm.Get("code")))
}
