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
	TakesInvites bool     `toml:"takes_invites"`
	Android      []string `toml:"android"`
	IOS          []string `toml:"ios"`
	Web          []string `toml:"web"`
	Windows      []string `toml:"windows"`
	MacOS        []string `toml:"macos"`
	Linux        []string `toml:"linux"`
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
	text := builtinApps
	if path != "" {
		if text, err = textfile.ReadFile(path, maxAppsFile); err != nil {
			return nil, err
		}
	}
	var list struct {
		Apps []app `toml:"app"`
	}
	err = toml.NewDecoder(strings.NewReader(text)).DisallowUnknownFields().Decode(&list)
	if unknown, ok := errors.AsType[*toml.StrictMissingError](err); ok {
		return nil, fmt.Errorf("%s: %s is not a key of an [[app]]: use name, service, takes_invites, android, ios, web, windows, macos and linux",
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
		if err := a.check(); err != nil {
			return nil, fmt.Errorf("%s: app %d: %w", path, n+1, err)
		}
	}
	return list.Apps, nil
}

func (a app) check() error {
	switch {
	case strings.TrimSpace(a.Name) == "":
		return errors.New("give it a name")
	case a.Service != tokens.Matrix && a.Service != tokens.XMPP:
		return errors.New(`service must be "matrix" or "xmpp"`)
	case len(a.downloads()) == 0:
		return errors.New("give it a link for at least one platform")
	}
	for _, d := range a.downloads() {
		if u, err := url.Parse(d.address); err != nil || u.Host == "" || u.Scheme != "https" && u.Scheme != "http" {
			return fmt.Errorf("%q is not a URL that begins with https://", d.address)
		}
	}
	return nil
}
