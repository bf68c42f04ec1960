package api

import (
	"net/http"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/admin/apikey"
)

func (a *api) drawPNG(w http.ResponseWriter, r *http.Request, key apikey.Key) error {
	code, err := a.Code(r.Context(), key, pathID(r))
	if err != nil {
		return err
	}
	image, err := code.PNG()
	if err == nil {
		send(w, "image/png", image)
	}
	return err
}

func (a *api) drawSVG(w http.ResponseWriter, r *http.Request, key apikey.Key) error {
	code, err := a.Code(r.Context(), key, pathID(r))
	if err == nil {
		send(w, "image/svg+xml", []byte(code.SVG()))
	}
	return err
}

func (a *api) printCards(w http.ResponseWriter, r *http.Request, key apikey.Key) error {
	query, err := parameters(r, "count", "layout", "paper", "lang", "copies", "notes", "zone")
	if err != nil {
		return err
	}
	zone, err := admin.Zone(query.Get("zone"))
	if err != nil {
		return err
	}
	page, err := a.Cards(r.Context(), key, pathID(r), query, zone)
	if err == nil {
		w.Header().Set("Content-Security-Policy", page.Policy())
		send(w, "text/html; charset=utf-8", page.HTML)
	}
	return err
}

func send(w http.ResponseWriter, contentType string, body []byte) {
	w.Header().Set("Content-Type", contentType)
	w.Header().Set("Cache-Control", "no-store, no-transform")
	_, _ = w.Write(body)
}
