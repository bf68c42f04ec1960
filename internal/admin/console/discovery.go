package console

import (
	"context"
	"net/http"
	"strconv"
	"strings"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/admin/apikey"
)

const discoveryRoute = "/discovery"

func (c *console) mountDiscovery(r chi.Router) {
	if c.Servers.Discovery() == nil {
		return
	}
	r.Get(discoveryRoute, c.with(c.showDiscovery, apikey.Read))
	r.Get(discoveryRoute+"/block", c.with(c.confirmBlock, apikey.Admin))
	r.Post(discoveryRoute+"/block", c.with(c.block, apikey.Admin))
	r.Post(discoveryRoute+"/unblock", c.with(c.unblock, apikey.Admin))
}

type discoveryView struct {
	frame
	Status admin.DiscoveryStatus
	Query  admin.TrendQuery
	Trends []trendList
	Search string
	Found  []string
	Blocks []admin.Block
}

type trendList struct {
	Title string
	Items []admin.Trend
}

func (c *console) showDiscovery(w http.ResponseWriter, r *http.Request, who session) (err error) {
	ctx, index := r.Context(), c.Servers.Discovery()
	view := discoveryView{
		frame: c.frame(r, who, discoveryRoute), Search: strings.TrimSpace(r.FormValue("search")),
		Query: admin.TrendQuery{Hours: 24, Count: 10, Language: strings.TrimSpace(r.FormValue("language"))},
	}
	if hours := r.FormValue("hours"); hours != "" {
		view.Query.Hours, _ = strconv.Atoi(hours) // Trends refuses the zero
	}
	trends, err := index.Trends(ctx, view.Query)
	if err != nil {
		return err
	}
	view.Trends = []trendList{{"Hashtags", trends.Hashtags}, {"Links", trends.Links}, {"Posts", trends.Content}}
	if view.Status, err = index.Status(ctx); err != nil {
		return err
	}
	if view.Found, err = index.Search(ctx, view.Search, 20); err != nil {
		return err
	}
	if view.Blocks, err = index.Blocks(ctx); err != nil {
		return err
	}
	return c.show(w, r, "discovery", view)
}

func (c *console) confirmBlock(w http.ResponseWriter, r *http.Request, who session) error {
	return c.show(w, r, "confirm", confirmation{
		frame: c.frame(r, who, discoveryRoute), Title: "Block and erase?", Verb: "Block", Back: discoveryRoute,
		Text: "All that is indexed of “" + r.FormValue("target") + "” is erased, and nothing more is indexed. A host includes its subdomains.",
	})
}

func (c *console) block(w http.ResponseWriter, r *http.Request, _ session) error {
	// A large host takes longer than a browser waits.
	_, _, err := c.Servers.Discovery().Block(context.WithoutCancel(r.Context()), r.FormValue("target"))
	return c.finish(w, discoveryRoute, "blocked", err)
}

func (c *console) unblock(w http.ResponseWriter, r *http.Request, _ session) error {
	return c.finish(w, discoveryRoute, "unblocked", c.Servers.Discovery().Unblock(r.Context(), r.FormValue("target")))
}
