package console

import (
	"encoding/base64"
	"html/template"
	"net/http"
	"strings"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/issuing/qr"
	"github.com/usher-invites/usher/internal/reset"
	"github.com/usher-invites/usher/tokens"
)

type resetsView struct {
	frame
	Links   []reset.Link
	Servers []reset.Server
	Form    form
	// Created is the link just made, which no other page can show, and Code its QR code.
	Created *reset.Created
	Code    template.URL
}

func (c *console) showResets(w http.ResponseWriter, r *http.Request, who session, status int, view resetsView) (err error) {
	view.frame, view.Servers = c.frame(r, who, "/members"), c.Resets.Servers
	if view.Links, err = c.Resets.List(r.Context()); err == nil {
		c.pages.Render(w, r, status, "resets", view)
	}
	return err
}

func (c *console) listResets(w http.ResponseWriter, r *http.Request, who session) error {
	return c.showResets(w, r, who, http.StatusOK, resetsView{})
}

func (c *console) createReset(w http.ResponseWriter, r *http.Request, who session) error {
	var only []tokens.Service
	for _, service := range r.PostForm["services"] {
		only = append(only, tokens.Service(service))
	}
	created, err := c.CreateReset(r.Context(), r.PostForm.Get("name"), only)
	if err != nil {
		refused, ok := refusal(r.PostForm, err)
		problem := admin.Explain(err)
		switch {
		case ok:
		case problem.Code == "ambiguous":
			refused.Problem = &tokens.FieldError{Field: "name", Reason: strings.ReplaceAll(problem.Message, "\n", "; ")}
		case problem.Field == "":
			return err
		default:
			refused.Problem = &tokens.FieldError{Field: problem.Field, Reason: "no link was made for " + problem.Message}
		}
		return c.showResets(w, r, who, problem.Status, resetsView{Form: refused})
	}
	code, err := qr.New(created.URL)
	if err != nil {
		return err
	}
	image, err := code.PNG()
	if err != nil {
		return err
	}
	return c.showResets(w, r, who, http.StatusCreated, resetsView{
		Created: &created, Code: template.URL("data:image/png;base64," + base64.StdEncoding.EncodeToString(image)),
	})
}

func (c *console) revokeReset(w http.ResponseWriter, r *http.Request, _ session) error {
	link, err := c.RevokeReset(r.Context(), chi.URLParam(r, "id"))
	if link.State != reset.Revoked {
		return c.finish(w, "/resets", "reset-ended", err)
	}
	return c.finish(w, "/resets", "reset-revoked", err)
}
