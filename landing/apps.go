package landing

import (
	_ "embed"
	"errors"
	"fmt"
	"net/url"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/usher-invites/usher/internal/input/textfile"
	"github.com/usher-invites/usher/tokens"
)

const maxAppsFile = 64 << 10

//go:embed apps.toml
var builtinApps string

// app is a chat app that the pages suggest, with where to get it on each platform.
type app struct {
	Name    string         `toml:"name"`
	Service tokens.Service `toml:"service"`
	// TakesInvites means that the app can sign up with a token itself.
	TakesInvites bool `toml:"takes_invites"`
	// NeedsSlidingSync keeps the app from the pages of a homeserver that lacks it.
	NeedsSlidingSync bool `toml:"needs_sliding_sync"`
	// SignIn opens the app with {server}, {homeserver}, {name} and {address} filled in.
	SignIn  string   `toml:"sign_in"`
	Android []string `toml:"android"`
	IOS     []string `toml:"ios"`
	Web     []string `toml:"web"`
	Windows []string `toml:"windows"`
	MacOS   []string `toml:"macos"`
	Linux   []string `toml:"linux"`
}

// download is one place to get an app.
type download struct {
	platform platform
	address  string
}

func (a app) downloads() (all []download) {
	for _, on := range []struct {
		platform  platform
		addresses []string
	}{{android, a.Android}, {ios, a.IOS}, {browser, a.Web}, {windows, a.Windows}, {macOS, a.MacOS}, {linux, a.Linux}} {
		for _, address := range on.addresses {
			all = append(all, download{on.platform, address})
		}
	}
	return all
}

// loadApps reads the operator's list, or without a path the built-in one.
func loadApps(path string) (apps []app, err error) {
	text, assumed := builtinApps, false
	if path != "" {
		if text, assumed, err = textfile.ReadFileAssuming(path, maxAppsFile); err != nil {
			return nil, err
		}
	}
	// Old editors end lines with CR alone, and text copied from a web page has no-break spaces.
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\u00a0", " ").Replace(text)
	var list struct {
		Apps []app `toml:"app"`
	}
	err = toml.NewDecoder(strings.NewReader(text)).DisallowUnknownFields().Decode(&list)
	if unknown, ok := errors.AsType[*toml.StrictMissingError](err); ok {
		return nil, fmt.Errorf("%s: %s is not a key of an [[app]]: use name, service, takes_invites, needs_sliding_sync, sign_in, android, ios, web, windows, macos and linux",
			path, strings.Join(unknown.Errors[0].Key(), "."))
	}
	if syntax, ok := errors.AsType[*toml.DecodeError](err); ok {
		line, _ := syntax.Position()
		return nil, fmt.Errorf("%s, line %d: %w", path, line, err)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	for n, a := range list.Apps {
		if assumed && textfile.Garbled(a.Name) {
			return nil, fmt.Errorf("%s: app %d: its name is neither Unicode nor Windows-1252: save the file as UTF-8", path, n+1)
		}
		a.Service = tokens.Service(strings.ToLower(strings.TrimSpace(string(a.Service))))
		if err := a.check(); err != nil {
			return nil, fmt.Errorf("%s: app %d: %w", path, n+1, err)
		}
		// A copy of an earlier built-in list lacks the key.
		a.NeedsSlidingSync = a.NeedsSlidingSync || a.Name == "Element X"
		list.Apps[n] = a
	}
	return list.Apps, nil
}

func (a app) check() error {
	switch {
	case strings.TrimSpace(a.Name) == "":
		return errors.New("give it a name")
	case a.Service != tokens.Matrix && a.Service != tokens.XMPP:
		return fmt.Errorf(`service must be "matrix" or "xmpp", not %q`, a.Service)
	case len(a.downloads()) == 0:
		return errors.New("give it a link for at least one platform")
	}
	for _, d := range a.downloads() {
		if !isWebLink(d.address) {
			return fmt.Errorf("%q is not a URL that begins with https://", d.address)
		}
	}
	filled := fillLink(a.SignIn, map[string]string{"{server}": "a", "{homeserver}": "a", "{name}": "a", "{address}": "a"})
	if a.SignIn != "" && (!isWebLink(filled) || strings.ContainsAny(filled, "{}")) {
		return errors.New("sign_in must begin with https://, and may hold only {server}, {homeserver}, {name} and {address}")
	}
	return nil
}

func isWebLink(address string) bool {
	u, err := url.Parse(address)
	return err == nil && u.Host != "" && (u.Scheme == "https" || u.Scheme == "http")
}
