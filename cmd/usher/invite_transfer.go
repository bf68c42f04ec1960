package main

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// transferCmds take invites out of usher, and bring them in.
type transferCmds struct {
	Sheet  inviteSheetCmd  `cmd:"" help:"Make a page of cards to cut out, or a poster."`
	Send   inviteSendCmd   `cmd:"" help:"Send invites by mail."`
	Import inviteImportCmd `cmd:"" help:"Add invites from a list of people, another tool's tokens or an export."`
	Export inviteExportCmd `cmd:"" help:"Write invites as CSV or JSON that imports again."`
}

// outputFlag sends a result that holds tokens to a file.
type outputFlag struct {
	Output string `short:"o" help:"Write to this file, readable only by you, instead of standard output." placeholder:"FILE"`
}

func (o outputFlag) toFile() bool { return o.Output != "" && o.Output != "-" }

// write replaces the file only once all is written, so a failure loses nothing.
func (o outputFlag) write(s *session, content func(*bufio.Writer) error) error {
	if !o.toFile() {
		return content(s.out)
	}
	var file *os.File
	var target string
	err := s.asCaller(o.Output, func() (err error) {
		file, target, err = o.draft()
		return err
	})
	if err != nil {
		return err
	}
	defer func() { _ = s.asCaller(o.Output, func() error { return os.Remove(file.Name()) }) }()
	buffered := bufio.NewWriterSize(file, 64<<10)
	if err := errors.Join(content(buffered), buffered.Flush(), file.Sync(), file.Close()); err != nil {
		return err
	}
	return s.asCaller(o.Output, func() error { return os.Rename(file.Name(), target) })
}

// draft makes an empty file beside the one that it is to replace.
func (o outputFlag) draft() (file *os.File, target string, err error) {
	target = o.Output
	if resolved, err := filepath.EvalSymlinks(target); err == nil {
		target = resolved
	}
	if info, err := os.Stat(target); err == nil && !info.Mode().IsRegular() {
		return nil, "", fmt.Errorf("--output: %s is not a plain file: name one, or use standard output", o.Output)
	}
	if file, err = os.CreateTemp(filepath.Dir(target), ".usher-*"); err != nil {
		return nil, "", fmt.Errorf("cannot write %s: %w", o.Output, errors.Unwrap(err))
	}
	return file, target, nil
}
