package setup_test

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/app"
	"github.com/usher-invites/usher/internal/app/setup"
	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/node"
)

// The files in deploy/ are run with the real proxies, so what init prints must be in them.
func TestTheProxyLinesAreThoseInDeploy(t *testing.T) {
	steps := slices.DeleteFunc(setup.Steps(&config.Config{
		Listen: "0.0.0.0:8080", PublicURL: "https://join.example.org", Matrix: config.Matrix{HomeserverURL: "http://127.0.0.1:8008", SharedSecret: "secret"},
	}, app.Parts(), setup.Software{}), func(step node.Step) bool { return !step.Proxy })
	if len(steps) != 4 {
		t.Fatalf("got %+v", steps)
	}
	words := func(text string) string {
		return strings.Join(strings.Fields(regexp.MustCompile(`#.*`).ReplaceAllString(text, "")), " ")
	}
	for _, step := range steps {
		file := "../../../deploy/nginx.conf"
		if step.Software == "caddy" {
			file = "../../../deploy/Caddyfile"
		}
		if text, err := os.ReadFile(file); err != nil || !strings.Contains(words(string(text)), words(step.Lines)) {
			t.Errorf("%s lacks these lines (%v):\n%s", file, err, step.Lines)
		}
	}
}
