package main

import (
	"errors"
	"fmt"
	"os"
	"os/user"
	"strconv"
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
