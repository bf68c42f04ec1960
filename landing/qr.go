package landing

import (
	"net/http"

	"github.com/usher-invites/usher/internal/issuing/qr"
	"github.com/usher-invites/usher/internal/web/page"
)

func (h *handlers) serveSVG(w http.ResponseWriter, r *http.Request) {
	h.servePicture(w, r, "image/svg+xml", func(link string) ([]byte, error) {
		picture, err := h.codes.SVG(link)
		return []byte(picture), err
	})
}

func (h *handlers) servePNG(w http.ResponseWriter, r *http.Request) {
	h.servePicture(w, r, "image/png", func(link string) ([]byte, error) {
		code, err := qr.New(link)
		if err != nil {
			return nil, err
		}
		return code.PNG()
	})
}

func (h *handlers) servePicture(w http.ResponseWriter, r *http.Request, contentType string, draw func(link string) ([]byte, error)) {
	invite, _, err := h.Ledger.Check(r.Context(), pathClaim(r))
	var picture []byte
	if err == nil {
		picture, err = draw(h.Links.Invite(invite.Token))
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
