package landing

import (
	"net/http"

	"github.com/usher-invites/usher/internal/issuing/qr"
	"github.com/usher-invites/usher/internal/web/page"
)

func (h *handlers) serveSVG(w http.ResponseWriter, r *http.Request) {
	h.servePicture(w, r, "image/svg+xml", func(code *qr.Code) ([]byte, error) { return []byte(code.SVG()), nil })
}

func (h *handlers) servePNG(w http.ResponseWriter, r *http.Request) {
	h.servePicture(w, r, "image/png", (*qr.Code).PNG)
}

func (h *handlers) servePicture(w http.ResponseWriter, r *http.Request, contentType string, draw func(*qr.Code) ([]byte, error)) {
	invite, _, err := h.Ledger.Check(r.Context(), pathClaim(r))
	var code *qr.Code
	if err == nil {
		code, err = qr.New(h.Links.Invite(invite.Token))
	}
	var picture []byte
	if err == nil {
		picture, err = draw(code)
	}
	if err != nil {
		h.Site.Fail(w, r, err)
		return
	}
	page.Private(w)
	w.Header().Set("Content-Type", contentType)
	w.Header().Set("Content-Security-Policy", "default-src 'none'")
	_, _ = w.Write(picture)
}
