// Package testpg runs a private PostgreSQL server on loopback, for tests.
package testpg

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"syscall"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/usher-invites/usher/internal/secret/random"
	"github.com/usher-invites/usher/internal/testkit/testproc"
)

// ErrNotInstalled means that this machine has no PostgreSQL server.
var ErrNotInstalled = errors.New("the PostgreSQL server is not installed (Debian package postgresql)")

// Server is a running PostgreSQL with a folder of its own.
type Server struct {
	bin, dir string
	port     int
	settings []string
	process  *exec.Cmd
}

// Start makes a cluster and starts it, with settings such as "fsync=off". The
// caller closes it.
func Start(settings ...string) (*Server, error) {
	bin, err := findBin()
	if err != nil {
		return nil, err
	}
	s := &Server{bin: bin, settings: settings}
	if s.port, err = testproc.FreePort(); err != nil {
		return nil, err
	}
	if s.dir, err = os.MkdirTemp("", "usher-postgres-"); err != nil {
		return nil, err
	}
	if err := errors.Join(testproc.GiveToNobody(s.dir), s.initialise()); err != nil {
		return nil, errors.Join(err, os.RemoveAll(s.dir))
	}
	if err := s.Resume(); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// findBin prefers the version on the PATH. Debian keeps its own elsewhere.
func findBin() (string, error) {
	if initdb, err := exec.LookPath("initdb"); err == nil {
		return filepath.Dir(initdb), nil
	}
	found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb")
	if len(found) == 0 {
		return "", ErrNotInstalled
	}
	return filepath.Dir(found[len(found)-1]), nil
}

// command runs as nobody under root, which PostgreSQL refuses to be.
func (s *Server) command(name string, args ...string) *exec.Cmd {
	cmd := testproc.Command(filepath.Join(s.bin, name), args...)
	cmd.Dir = s.dir
	testproc.AsNobody(cmd)
	return cmd
}

func (s *Server) initialise() error {
	out, err := s.command("initdb", "-D", "data", "-U", "usher", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync").CombinedOutput()
	if err != nil {
		return fmt.Errorf("initdb: %w\n%s", err, out)
	}
	return nil
}

// Resume starts a stopped server on the same port, and waits until it answers.
func (s *Server) Resume() error {
	args := []string{"-D", "data", "-h", "127.0.0.1", "-p", strconv.Itoa(s.port), "-k", "", "-c", "max_connections=300"}
	for _, setting := range s.settings {
		args = append(args, "-c", setting)
	}
	log, err := os.Create(filepath.Join(s.dir, "log"))
	if err != nil {
		return err
	}
	defer log.Close()
	process := s.command("postgres", args...)
	process.Stderr = log
	if err := process.Start(); err != nil {
		return err
	}
	s.process = process
	if err := testproc.Await(time.Minute, func() error { return s.exec("SELECT 1") }); err != nil {
		output, _ := os.ReadFile(log.Name())
		return fmt.Errorf("PostgreSQL did not start: %w\n%s", err, output)
	}
	return nil
}

// Crash stops the server without a checkpoint, dropping every connection.
func (s *Server) Crash() {
	if s.process != nil {
		_ = s.process.Process.Signal(syscall.SIGQUIT)
		_ = s.process.Wait()
		s.process = nil
	}
}

// Close stops the server and deletes its data.
func (s *Server) Close() error {
	s.Crash()
	return os.RemoveAll(s.dir)
}

// NewDatabase makes an empty database and returns its URL.
func (s *Server) NewDatabase() (string, error) {
	name := "usher_" + random.Text(10)
	return s.url(name), s.exec("CREATE DATABASE " + name)
}

func (s *Server) url(database string) string {
	return "postgres://usher@" + net.JoinHostPort("127.0.0.1", strconv.Itoa(s.port)) + "/" + database + "?sslmode=disable"
}

func (s *Server) exec(statement string) error {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	conn, err := pgx.Connect(ctx, s.url("postgres"))
	if err != nil {
		return err
	}
	_, err = conn.Exec(ctx, statement)
	return errors.Join(err, conn.Close(ctx))
}
