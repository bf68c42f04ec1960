package app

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

// Server is every door of one usher process.
type Server struct {
	*App
	// Doors lists what listens besides HTTP, for the greeting.
	Doors []Door

	// routes limits bodies to web.MaxBody, and unbounded leaves that to the
	// handler. Both take paths without the prefix of public_url.
	routes    chi.Router
	unbounded chi.Router

	site   *page.Site
	chats  []account.Service
	probes []health.Probe
	// tasks run until their context ends. An error stops the server.
	tasks []func(context.Context) error
	// stopping ends when the server begins to shut down, so that long requests can.
	stopping  context.Context
	stop      context.CancelFunc
	listeners []net.Listener
}

// Door is a listener, named for people.
type Door struct {
	Name    string `json:"name"`
	Address string `json:"address"`
}

// NewServer sets up the doors and binds their ports. Run or Close must follow.
func NewServer(ctx context.Context, a *App) (*Server, error) {
	if err := a.Config.CheckDirectory(); err != nil {
		return nil, err
	}
	if err := a.separateTrial(ctx); err != nil {
		return nil, err
	}
	s := &Server{App: a, unbounded: a.newRouter()}
	s.routes = s.unbounded.With(web.LimitBody(web.MaxBody))
	s.stopping, s.stop = context.WithCancel(context.WithoutCancel(ctx))
	// Each may use what those before it added.
	for _, mount := range []func(context.Context) error{
		s.mountPages, s.mountOperations, s.mountMatrix, s.mountXMPP, s.mountFASP,
		s.mountLanding, s.mountAPI, s.mountConsole, s.mountWebhooks, s.mountUpkeep,
	} {
		if err := mount(ctx); err != nil {
			s.Close()
			return nil, err
		}
	}
	for _, service := range a.Config.OnDirectory() {
		a.Log.Warn("no server is set, so accounts go to the built-in directory", "service", service)
	}
	return s, nil
}

// Handler returns the HTTP side.
func (s *Server) Handler() http.Handler { return s.unbounded }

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

// listen binds a door, which is closed when the server stops.
func (s *Server) listen(ctx context.Context, name, setting, address string) (net.Listener, error) {
	listener, err := Listen(ctx, setting, address)
	if err != nil {
		return nil, err
	}
	s.listeners = append(s.listeners, listener)
	s.Doors = append(s.Doors, Door{name, listener.Addr().String()})
	return listener, nil
}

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
		patience, cancel := context.WithTimeout(context.WithoutCancel(ctx), s.Config.SignUp.Timeout+5*time.Second)
		defer cancel()
		if server.Shutdown(patience) != nil {
			return server.Close()
		}
		return nil
	})
	return group.Wait()
}

// Close frees the doors' ports.
func (s *Server) Close() {
	s.stop()
	for _, listener := range s.listeners {
		_ = listener.Close()
	}
}

// every runs work at start and then at each interval, and logs its failures.
// Every node does so, so work must be safe beside itself.
func (s *Server) every(interval time.Duration, name string, work func(context.Context) error) {
	s.tasks = append(s.tasks, func(ctx context.Context) error {
		for {
			if err := work(ctx); err != nil && ctx.Err() == nil {
				s.Log.Warn("background work failed, and will be tried again", "work", name, "error", err)
			}
			select {
			case <-time.After(interval):
			case <-ctx.Done():
				return nil
			}
		}
	})
}
