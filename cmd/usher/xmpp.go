package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"github.com/usher-invites/usher/internal/app"
)

type xmppCmd struct {
	Module xmppModuleCmd `cmd:"" help:"Print the source of usher's module for Prosody or ejabberd."`
}

type xmppModuleCmd struct {
	Software string `arg:"" help:"prosody or ejabberd."`
}

func (xmppModuleCmd) Help() string {
	return examples(`usher xmpp module prosody > mod_usher.lua`, `usher xmpp module ejabberd > mod_usher.erl`)
}

func (c *xmppModuleCmd) Run(s *session) error {
	module, err := moduleFor(c.Software)
	if err != nil {
		return err
	}
	if s.json {
		return s.printJSON(module)
	}
	s.printf("%s", strings.TrimSuffix(module.Source, "\n"))
	return nil
}

type serverModule struct {
	File   string `json:"file"`
	Source string `json:"source"`
}

func moduleFor(software string) (module serverModule, err error) {
	name := strings.ToLower(software)
	if name != "prosody" && name != "ejabberd" {
		return module, fmt.Errorf("%q is neither prosody nor ejabberd", software)
	}
	module.File, module.Source = app.XMPPModule(name)
	return module, nil
}

// writeModule puts the module in the working folder, where the printed steps expect
// it. It overwrites nothing, and a file that is the module already is no fault.
func writeModule(software string) (file string, err error) {
	module, err := moduleFor(software)
	if err != nil {
		return "", err
	}
	switch there, err := os.ReadFile(module.File); {
	case errors.Is(err, fs.ErrNotExist):
		// O_EXCL follows no link.
		out, err := os.OpenFile(module.File, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o644)
		if err != nil {
			return module.File, err
		}
		_, err = out.WriteString(module.Source)
		return module.File, errors.Join(err, out.Close())
	case err == nil && string(there) != module.Source:
		return module.File, errors.New("another file has that name")
	default:
		return module.File, err
	}
}
