package main

import (
	"errors"
	"fmt"
	"os"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
)

// systemUser is an account of this machine.
type systemUser struct {
	uid, gid int
	groups   []int
	home     string
}

func lookUpUser(name string) (systemUser, error) {
	found, err := user.Lookup(name)
	if err != nil {
		return systemUser{}, fmt.Errorf("find the service's user: %w", err)
	}
	groups, err := found.GroupIds()
	number := func(id string) int {
		n, failed := strconv.Atoi(id)
		err = errors.Join(err, failed)
		return n
	}
	u := systemUser{uid: number(found.Uid), gid: number(found.Gid), home: found.HomeDir}
	for _, group := range groups {
		u.groups = append(u.groups, number(group))
	}
	return u, err
}

func isUser(name string) bool {
	u, err := lookUpUser(name)
	return err == nil && u.uid == os.Geteuid()
}

// controls reports whether the user owns a folder or a link on the way to a file,
// and so could make its name lead anywhere.
func controls(name, file string) (owns bool) {
	u, err := lookUpUser(name)
	if err != nil {
		return false
	}
	walk := func() error {
		owns = ownsTheWay(u.uid, file)
		return nil
	}
	// Only root sees every folder. Not knowing counts as yes.
	return asRoot(walk) != nil || owns
}

// ownsTheWay follows a path as the kernel does, one name at a time.
func ownsTheWay(uid int, file string) bool {
	if !filepath.IsAbs(file) {
		folder, err := syscall.Getwd()
		if err != nil {
			return true
		}
		file = folder + "/" + file
	}
	const maxLinks = 40
	at, rest := "/", strings.Split(file, "/")
	for links := 0; len(rest) > 0 && links <= maxLinks; {
		next := filepath.Join(at, rest[0])
		rest = rest[1:]
		info, err := os.Lstat(next)
		if err != nil || info.Mode().IsRegular() {
			return false
		}
		if stat, ok := info.Sys().(*syscall.Stat_t); ok && int(stat.Uid) == uid {
			return true
		}
		target, err := os.Readlink(next)
		if err != nil { // not a link
			at = next
			continue
		}
		if links++; filepath.IsAbs(target) {
			at = "/"
		}
		rest = append(strings.Split(target, "/"), rest...)
	}
	return false
}

// becomeUser gives up root. With mayReturn, asRoot still works.
func becomeUser(name string, mayReturn bool) error {
	u, err := lookUpUser(name)
	if err != nil {
		return err
	}
	savedUID, savedGID := u.uid, u.gid
	if mayReturn {
		savedUID, savedGID = 0, 0
	}
	// PostgreSQL's client looks in the home folder, and root's temporary folder may be closed.
	err = errors.Join(os.Setenv("HOME", u.home), os.Setenv("USER", name), os.Unsetenv("TMPDIR"),
		syscall.Setgroups(u.groups), syscall.Setresgid(u.gid, u.gid, savedGID), syscall.Setresuid(u.uid, u.uid, savedUID))
	if err != nil {
		return fmt.Errorf("become the user %s: %w", name, err)
	}
	return nil
}

func asRoot(do func() error) error {
	uid, gid := os.Geteuid(), os.Getegid()
	err := errors.Join(syscall.Seteuid(0), syscall.Setegid(0))
	if err == nil {
		err = do()
	}
	if stuck := errors.Join(syscall.Setegid(gid), syscall.Seteuid(uid)); stuck != nil {
		return stuck
	}
	return err
}

// shareWith lets the user read a file, but not change it.
func shareWith(name, file string) error {
	u, err := lookUpUser(name)
	if err != nil {
		return err
	}
	if err := os.Chown(file, -1, u.gid); err != nil {
		return err
	}
	return os.Chmod(file, 0o640)
}
