package matrix

import (
	"context"
	"net/http"
	"net/netip"
	"time"

	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/node"
	"github.com/usher-invites/usher/internal/node/health"
	"github.com/usher-invites/usher/matrix/internal/backend"
	"github.com/usher-invites/usher/matrix/internal/homeserver"
	"github.com/usher-invites/usher/matrix/internal/proxy"
	"github.com/usher-invites/usher/matrix/internal/session"
	"github.com/usher-invites/usher/matrix/internal/tokenapi"
	"github.com/usher-invites/usher/matrix/internal/welcome"
	"github.com/usher-invites/usher/tokens"
)

// maxSessions is how many sign-up sessions are kept with an invite, and how many without.
const maxSessions = 10_000

// Part plugs Matrix into usher. It is exported for usher's own use, and
// promises nothing to other modules.
func Part() node.Part {
	return node.Part{
		Service: tokens.Matrix, Check: checkSettings, Setup: setupSteps, Mount: mount, Diagnose: diagnose, Advise: advise, CheckReset: checkReset,
		Tidy: func(c *config.Config, draft *tokens.Draft) error { return tidyDraft(draft, c.Matrix.ServerName) },
	}
}

func mount(_ context.Context, s *node.Server) error {
	if !s.Config.IsOn(tokens.Matrix) {
		return nil
	}
	accounts, err := newService(s.Node)
	if err != nil {
		return err
	}
	s.Accounts = append(s.Accounts, accounts)
	s.Settle(tokens.Matrix, (&signUp{service: accounts}).accounts(), accounts.foundLate)
	probe := health.Probe{Name: "Matrix homeserver", Check: func(context.Context) (string, error) { return "built-in directory", nil }}
	if accounts.Server != nil {
		probe.Check = accounts.Server.Probe
		accounts.Welcomes = &welcome.Queue{
			DB: s.DB, Key: s.Keyring.Key("matrix welcomes"), Ledger: s.Ledger, Server: accounts.Server, Sessions: accounts.TwoStep,
			Log: s.Log, Now: s.Now, Stopping: s.Stopping,
		}
		s.Every(welcome.PollInterval, "join Matrix rooms", accounts.Welcomes.Work)
		s.Go(accounts.Welcomes.Drain)
	}
	s.Probes = append(s.Probes, probe)
	if accounts.Provider != nil {
		s.Probes = append(s.Probes, accounts.Provider.Health())
	}
	others, err := mountProxy(s)
	if err != nil {
		return err
	}
	mountValidity(s.Unbounded, s.Ledger, s.Log)
	mountRegistration(s, accounts, others)
	api := &tokenapi.API{
		Ledger: s.Ledger, Admin: s.Admin(), Server: accounts.Server, Log: s.Log, Now: s.Now,
		Refusals: node.Limiter[netip.Addr](s.Node, 20, 10*time.Second),
	}
	api.Mount(s.Routes)
	return nil
}

func mountRegistration(s *node.Server, accounts *service, others http.Handler) {
	reg := &registration{
		Service: accounts, Terms: s.Config.Terms, RequestURL: s.RequestURL(),
		Sessions: &session.Store{
			DB: s.DB, Key: s.Keyring.Key("matrix sessions"), Now: s.Now, Timeout: s.Config.SignUp.Timeout, Capacity: maxSessions,
		},
		// The bursts leave room for 200 people behind one router.
		requests:  node.Limiter[netip.Addr](s.Node, 3000, 50*time.Millisecond),
		sessions:  node.Limiter[netip.Addr](s.Node, 600, time.Second),
		mails:     node.Limiter[netip.Addr](s.Node, 30, 20*time.Second),
		takeovers: node.Limiter[string](s.Node, 10, time.Minute),
	}
	reg.mount(s.Routes)
	reg.mountFallback(s.Routes, s.Site, others, s.Config.Given("terms.name"))
	s.Every(time.Minute, "sweep Matrix sessions", reg.Sessions.Sweep)
}

// mountProxy returns the handler of the Matrix paths that no other route takes.
func mountProxy(s *node.Server) (others http.Handler, err error) {
	others = http.HandlerFunc(proxy.Refuse)
	if c := s.Config.Matrix; c.HasServer() && c.Proxy {
		if others, err = proxy.New(s.Stopping, c.HomeserverURL, s.Links, s.Log); err != nil {
			return nil, err
		}
	}
	// HEAD is left out so that it follows the route of GET, which may be a page of usher's.
	for _, method := range []string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete, http.MethodOptions} {
		s.Unbounded.Method(method, "/_matrix/*", others)
		s.Unbounded.Method(method, "/_synapse/*", others)
	}
	return others, nil
}

func newService(n *node.Node) (_ *service, err error) {
	c := n.Config.Matrix
	s := &service{
		Ledger: n.Ledger, Log: n.Log, Now: n.Now,
		ServerName: c.ServerName, MinPasswordLength: n.Config.SignUp.MinPasswordLength, DefaultRooms: c.Rooms,
	}
	if c.HasServer() {
		s.Server, err = homeserver.New(homeserver.Options{
			URL: c.HomeserverURL, ServerName: c.ServerName, AccessToken: string(c.AccessToken), Timeout: n.Config.SignUp.Timeout,
		})
		if err != nil {
			return nil, err
		}
	}
	kinds := chosen(&c)
	if len(kinds) != 1 {
		return nil, errNoBackend
	}
	if s.Backend, err = kinds[0].Open(n, s.Server); err != nil {
		return nil, err
	}
	s.Stages, _ = s.Backend.(backend.Stages)
	s.TwoStep, _ = s.Backend.(backend.TwoStep)
	s.Provider, _ = s.Backend.(backend.Provider)
	return s, nil
}

// advise warns of an invite's own rooms that a newcomer would not get into.
func advise(ctx context.Context, n *node.Node, draft tokens.Draft) []string {
	s, err := newService(n)
	if err != nil {
		return nil // doctor and serve report it
	}
	return append(s.checkRooms(ctx, draft.Rooms), s.checkPublicRooms(ctx, draft)...)
}
