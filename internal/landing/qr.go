package landing

import (
	"net/http"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/usher-invites/usher/internal/page"
	"github.com/usher-invites/usher/internal/qr"
)

// cachedCodes bounds the cache to about 2 MB.
const cachedCodes = 1024

// codeCache keeps drawn QR codes, since drawing one costs more than all the rest
// of a page. A drawing depends on the link alone, never on the invite's state.
type codeCache struct {
	drawn *lru.Cache[drawing, string]
}

type drawing struct {
	link string
	png  bool
}

func newCodeCache() *codeCache {
	drawn, _ := lru.New[drawing, string](cachedCodes) // fails only for a size below one
	return &codeCache{drawn}
}

func (c *codeCache) draw(d drawing) (string, error) {
	if picture, ok := c.drawn.Get(d); ok {
		return picture, nil
	}
	code, err := qr.New(d.link)
	if err != nil {
		return "", err
	}
	var picture string
	if d.png {
		data, err := code.PNG()
		if err != nil {
			return "", err
		}
		picture = string(data)
	} else {
		picture = code.SVG()
	}
	c.drawn.Add(d, picture)
	return picture, nil
}

func (h *handlers) serveSVG(w http.ResponseWriter, r *http.Request) {
	h.servePicture(w, r, "image/svg+xml", false)
}

func (h *handlers) servePNG(w http.ResponseWriter, r *http.Request) {
	h.servePicture(w, r, "image/png", true)
}

func (h *handlers) servePicture(w http.ResponseWriter, r *http.Request, contentType string, png bool) {
	invite, _, err := h.Ledger.Check(r.Context(), pathClaim(r))
	var picture string
	if err == nil {
		picture, err = h.codes.draw(drawing{h.Links.Invite(invite.Token), png})
	}
	if err != nil {
		h.Site.Fail(w, r, err)
		return
	}
	page.Private(w)
	w.Header().Set("Content-Type", contentType)
	w.Header().Set("Content-Security-Policy", "default-src 'none'")
	_, _ = w.Write([]byte(picture))
}
