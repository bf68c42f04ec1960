package main

import (
	"bufio"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/usher-invites/usher/internal/database"
)

// asCaller does something to a file that was named on the command line, with the
// rights of whoever typed it. That changes the whole process, so do must be brief
// and must not use the database. Where the service could have put a link to any
// other file, it keeps the rights of the service.
func (s *session) asCaller(name string, do func() error) error {
	if !s.wasRoot || controls(packagedUser, name) {
		return do()
	}
	return asRoot(do)
}

// openAsCaller is [os.OpenFile] under asCaller. A new file is for its owner alone.
func (s *session) openAsCaller(name string, flag int) (file *os.File, err error) {
	err = s.asCaller(name, func() error {
		file, err = os.OpenFile(name, flag, 0o600)
		return err
	})
	return file, err
}

// copyIn copies the caller's database file to a new one of the service's user.
func (s *session) copyIn(from, to string) error {
	in, err := s.openAsCaller(from, os.O_RDONLY)
	if err != nil {
		return err
	}
	defer in.Close()
	return database.CopyFile(in, to)
}

// moveOut gives a finished file of the service's user to the caller.
func (s *session) moveOut(from, to string) error {
	if !s.wasRoot {
		return os.Rename(from, to)
	}
	in, err := os.Open(from)
	if err != nil {
		return err
	}
	defer in.Close()
	return outputFlag{to}.write(s, func(w *bufio.Writer) error {
		_, err := w.ReadFrom(in)
		return err
	})
}

// readableDatabase returns source, or a copy in scratch if only the caller can read it.
func (s *session) readableDatabase(source, scratch string) (string, error) {
	if !s.wasRoot || database.DialectOf(source) == database.Postgres || !errors.Is(readable(source), fs.ErrPermission) {
		return source, nil
	}
	copied := filepath.Join(scratch, "backup.db")
	if err := s.copyIn(source+"-wal", copied+"-wal"); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", err
	}
	return copied, s.copyIn(source, copied)
}
