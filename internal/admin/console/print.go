package console

import (
	"net/http"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/internal/locale"
	"github.com/usher-invites/usher/internal/web/page"
)

// printing is the form that prints Count invites, starting with First.
type printing struct {
	First string
	Count int
}

// Languages are those in which cards can be printed.
func (printing) Languages() []locale.Language { return locale.Languages() }

func (c *console) printCards(w http.ResponseWriter, r *http.Request, who session) error {
	sheet, err := c.Cards(r.Context(), who.key, chi.URLParam(r, "id"), r.URL.Query(), zoneOf(r))
	if err != nil {
		return err
	}
	page.Private(w)
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Security-Policy", sheet.Policy())
	_, _ = w.Write(sheet.HTML)
	return nil
}

func (c *console) drawCode(w http.ResponseWriter, r *http.Request, who session) error {
	code, err := c.Code(r.Context(), who.key, chi.URLParam(r, "id"))
	if err != nil {
		return err
	}
	image, err := code.PNG()
	if err != nil {
		return err
	}
	page.Private(w)
	w.Header().Set("Content-Type", "image/png")
	_, _ = w.Write(image)
	return nil
}
