package main

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"

	"github.com/usher-invites/usher/internal/config"
)

// Where the Debian package keeps things, and whom it runs usher as.
const (
	packagedBinary   = "/usr/bin/usher"
	packagedSettings = "/etc/usher/usher.toml"
	packagedData     = "/var/lib/usher"
	packagedUser     = "usher"
)

// fromPackage reports whether this is the package's binary. Any other, such as
// one built in a clone, knows nothing of the package's settings.
func fromPackage() bool {
	self, err := os.Executable()
	return err == nil && runtime.GOOS == "linux" && self == packagedBinary && exists(filepath.Dir(packagedSettings))
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return !errors.Is(err, fs.ErrNotExist)
}

// usePackage points the package's binary at the package's settings, unless others
// are named or lie in the working folder. Root then becomes the service's user,
// so that the service can open every file that a command makes.
func (s *session) usePackage(command string) error {
	if !fromPackage() {
		return nil
	}
	named, _ := filepath.Abs(cmp.Or(s.configFile, config.DefaultFile))
	_, err := os.Stat(config.DefaultFile)
	if found := s.configFile == "" && err != nil; !found && named != packagedSettings {
		// Settings name files to read and write, so root must not take them from the service.
		if os.Geteuid() != 0 || !controls(packagedUser, cmp.Or(s.configFile, config.DefaultFile)) {
			return nil
		}
		return s.leaveRoot(command)
	}
	if command != "init" && !exists(packagedSettings) {
		s.awaitsInit = true
		return nil
	}
	s.configFile, s.packaged = packagedSettings, true
	if os.Geteuid() != 0 || command == "init" {
		return nil
	}
	return s.leaveRoot(command)
}

func (s *session) leaveRoot(command string) error {
	s.wasRoot = command != "serve" // which never needs root again
	return becomeUser(packagedUser, s.wasRoot)
}

// explainDenial says how to get at the package's settings, and at other files that the service's user must open.
func (s *session) explainDenial(err error) error {
	switch {
	case !s.packaged || !errors.Is(err, fs.ErrPermission):
		return err
	case isUser(packagedUser):
		return fmt.Errorf("%w (usher runs as the user %[2]s: let the group %[2]s read that file and enter its folders, or keep the file in %[3]s with %[2]s as its owner)",
			err, packagedUser, packagedData)
	}
	return fmt.Errorf("%w (run it with sudo)", err)
}
