package node

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"syscall"
	"time"

	"github.com/go-chi/chi/v5"
	"golang.org/x/sync/errgroup"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/node/health"
	"github.com/usher-invites/usher/internal/web"
	"github.com/usher-invites/usher/internal/web/page"
)

// Server is a node that serves. Parts add to it before it runs.
type Server struct {
	*Node
	// Routes limits bodies to web.MaxBody, and Unbounded leaves that to the
	// handler. Both take paths without the prefix of public_url.
	Routes, Unbounded chi.Router
	// Site is the shell that every page is rendered in.
	Site *page.Site
	// Accounts are the services that the web form makes accounts on, in that order.
	Accounts []account.Service
	Probes   []health.Probe
	Jobs     []Job
	// Listeners lists what listens besides HTTP.
	Listeners []Listener
	// Stopping ends when the server begins to shut down, so that long requests can.
	Stopping context.Context

	stop    context.CancelFunc
	tasks   []func(context.Context) error
	sockets []net.Listener
	proxies unlistedProxies
}

// Listener is a port, named for people.
type Listener struct {
	Name    string `json:"name"`
	Address string `json:"address"`
}

// NewServer returns a server with the routes and jobs that every node has.
// Run or Close must follow.
func NewServer(ctx context.Context, n *Node) (*Server, error) {
	site, err := n.newSite()
	if err != nil {
		return nil, err
	}
	s := &Server{Node: n, Site: site}
	s.Unbounded = s.newRouter()
	s.Routes = s.Unbounded.With(web.LimitBody(web.MaxBody))
	s.Stopping, s.stop = context.WithCancel(context.WithoutCancel(ctx))
	site.Mount(s.Unbounded)
	s.mountOperations()
	s.addSweeps()
	s.addMailJobs()
	s.addRequestSweep(ctx)
	s.Go(s.stopWithKey)
	for _, doubt := range n.Config.Doubts() {
		n.Log.Warn(doubt.Detail, "fix", doubt.Fix)
	}
	return s, nil
}

// Handler returns the HTTP side.
func (s *Server) Handler() http.Handler { return s.Unbounded }

// Listen binds address. If it cannot, the error names the setting that holds it.
func Listen(ctx context.Context, setting, address string) (net.Listener, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if err == nil {
		return listener, nil
	}
	if errors.Is(err, syscall.EADDRINUSE) {
		err = errors.New("the port is in use")
	}
	variable := config.Setting{Key: setting}.Variable()
	return nil, fmt.Errorf("cannot listen on %s: %w: change the %s setting (%s)", address, err, setting, variable)
}

// Listen binds a port, which is closed when the server stops.
func (s *Server) Listen(ctx context.Context, name, setting, address string) (net.Listener, error) {
	listener, err := Listen(ctx, setting, address)
	if err != nil {
		return nil, err
	}
	s.sockets = append(s.sockets, listener)
	s.Listeners = append(s.Listeners, Listener{name, listener.Addr().String()})
	return listener, nil
}

// Go runs task while the server does. Its context ends after the last request,
// and its error stops the server.
func (s *Server) Go(task func(context.Context) error) { s.tasks = append(s.tasks, task) }

// Run serves HTTP on listener and runs the background work until ctx ends. Then
// it lets sign-ups under way finish.
func (s *Server) Run(ctx context.Context, listener net.Listener) error {
	defer s.Close()
	server := &http.Server{
		Handler:           s.Handler(),
		ReadHeaderTimeout: 10 * time.Second,
		ReadTimeout:       20 * time.Second,
		WriteTimeout:      3 * time.Minute,
		IdleTimeout:       2 * time.Minute,
		MaxHeaderBytes:    32 << 10,
		ErrorLog:          slog.NewLogLogger(s.Log.Handler(), slog.LevelDebug),
	}
	// The tasks outlive the requests, which may need them.
	tasksCtx, stopTasks := context.WithCancel(context.WithoutCancel(ctx))
	group, ctx := errgroup.WithContext(ctx)
	for _, task := range s.tasks {
		group.Go(func() error {
			if err := task(tasksCtx); tasksCtx.Err() == nil {
				return err
			}
			return nil
		})
	}
	for _, job := range s.Jobs {
		group.Go(func() error {
			s.repeat(tasksCtx, job)
			return nil
		})
	}
	group.Go(func() error {
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			return err
		}
		return nil
	})
	group.Go(func() error {
		defer stopTasks()
		<-ctx.Done()
		s.Log.Info("stopping")
		s.stop()
		grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), s.Config.SignUp.Timeout+5*time.Second)
		defer cancel()
		if server.Shutdown(grace) != nil {
			return server.Close()
		}
		return nil
	})
	return group.Wait()
}

// Close frees the ports that Listen bound.
func (s *Server) Close() {
	s.stop()
	for _, listener := range s.sockets {
		_ = listener.Close()
	}
}
