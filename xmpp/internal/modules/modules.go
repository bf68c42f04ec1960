// Package modules holds the modules that Prosody and ejabberd run for usher.
// docs/xmpp-modules.md describes what they and usher say to each other.
package modules

import (
	_ "embed"
)

// The servers, as settings and commands name them.
const (
	Prosody  = "prosody"
	Ejabberd = "ejabberd"
)

// Version numbers the requests and their fields. Both modules state the same number.
const Version = "1"

var (
	//go:embed mod_usher.lua
	lua string
	//go:embed mod_usher.erl
	erlang string
)

// Source returns the name and the text of a server's module.
func Source(software string) (file, text string) {
	if software == Ejabberd {
		return "mod_usher.erl", erlang
	}
	return "mod_usher.lua", lua
}
