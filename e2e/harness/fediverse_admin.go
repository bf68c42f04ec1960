package harness

import (
	_ "embed" // for the admin's page
	"errors"
	"fmt"
	"html/template"
	"net/http"
	"slices"

	"github.com/usher-invites/usher/fasp/fediserver"
)

//go:embed fediverse_admin.html
var fediverseAdminPage string

type fediverseAdminView struct {
	URL       string
	Problem   error
	Providers []providerView
	Received  []ProviderCall
}

type providerView struct {
	fediserver.Provider
	Info fediserver.Info
}

// Uses reports whether a capability is enabled.
func (p providerView) Uses(capability string) bool {
	return slices.ContainsFunc(p.Enabled, func(c fediserver.Capability) bool { return c.ID == capability })
}

func (f *Fediverse) mountAdmin(site *http.ServeMux) {
	page := template.Must(template.New("").Parse(fediverseAdminPage))
	show := func(w http.ResponseWriter, r *http.Request, status int, problem error) {
		view := f.adminView(r)
		view.Problem = errors.Join(problem, view.Problem)
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		w.WriteHeader(status)
		_ = page.Execute(w, view) // fails only if the browser has gone
	}
	site.Handle("GET /{$}", http.RedirectHandler("/admin", http.StatusFound))
	site.HandleFunc("GET /admin", func(w http.ResponseWriter, r *http.Request) { show(w, r, http.StatusOK, nil) })
	site.Handle("POST /admin", http.NewCrossOriginProtection().Handler(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if err := f.act(r); err != nil {
			show(w, r, http.StatusUnprocessableEntity, err)
			return
		}
		http.Redirect(w, r, "/admin", http.StatusSeeOther)
	})))
}

func (f *Fediverse) adminView(r *http.Request) fediverseAdminView {
	providers, err := f.Providers(r.Context())
	view := fediverseAdminView{URL: f.URL, Problem: err, Received: f.Received()}
	for _, provider := range providers {
		var info fediserver.Info
		if provider.Accepted {
			info, err = f.Info(r.Context(), provider.ID)
			view.Problem = errors.Join(view.Problem, err)
		}
		view.Providers = append(view.Providers, providerView{provider, info})
	}
	return view
}

func (f *Fediverse) act(r *http.Request) (err error) {
	ctx, id := r.Context(), r.PostFormValue("id")
	switch action := r.PostFormValue("action"); action {
	case "accept":
		_, err = f.Accept(ctx, id)
	case "remove":
		err = f.Remove(ctx, id)
	case "add":
		_, err = f.AddToken(ctx, r.PostFormValue("token"))
	case "save":
		err = f.choose(r, id)
	case "callback":
		err = f.sendCallback(r, id)
	default:
		err = fmt.Errorf("there is no action %q", action)
	}
	return err
}

func (f *Fediverse) choose(r *http.Request, id string) error {
	info, err := f.Info(r.Context(), id)
	for _, capability := range info.Capabilities {
		set := f.Disable
		if slices.Contains(r.PostForm["capability"], capability.ID) {
			set = f.Enable
		}
		err = errors.Join(err, set(r.Context(), id, capability))
	}
	return err
}

func (f *Fediverse) sendCallback(r *http.Request, id string) error {
	response, err := f.Call(r.Context(), id, http.MethodPost, "/debug/v0/callback/logs", []byte(`{"hello":"provider"}`))
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusCreated {
		return fmt.Errorf("the provider answered %s", response.Status)
	}
	return nil
}
