package setup_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/app"
	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/xmpp/internal/setup"
)

// readPage returns a page of the docs, and the settings in its first blocks of TOML.
func readPage(t *testing.T, name string, blocks int) (string, config.XMPP) {
	t.Helper()
	page, err := os.ReadFile("../../../docs/" + name)
	if err != nil {
		t.Fatal(err)
	}
	var settings string
	for _, block := range strings.Split(string(page), "```toml\n")[1 : 1+blocks] {
		lines, _, _ := strings.Cut(block, "```")
		settings += lines
	}
	file := filepath.Join(t.TempDir(), "usher.toml")
	if err := os.WriteFile(file, []byte(settings), 0o600); err != nil {
		t.Fatal(err)
	}
	c, err := app.LoadConfig(file, nil)
	if err != nil {
		t.Fatal(err)
	}
	return string(page), c.XMPP
}

func TestDocsShowTheLinesForTheirOwnSettings(t *testing.T) {
	modulePage, module := readPage(t, "xmpp.md", 1)
	doorPage, prosody := readPage(t, "xmpp-door.md", 1)
	_, ejabberd := readPage(t, "xmpp-door.md", 2)
	for lines, page := range map[string]string{
		"lua\n" + setup.ProsodyModule(module): modulePage, "sh\n" + setup.InstallProsody: modulePage,
		"yaml\n" + setup.EjabberdModule(module): modulePage, "sh\n" + setup.InstallEjabberd: modulePage,
		"lua\n" + setup.Prosody(prosody): doorPage, "yaml\n" + setup.Ejabberd(ejabberd): doorPage,
	} {
		if !strings.Contains(page, "```"+lines+"```") {
			t.Errorf("the docs must have this block:\n%s", lines)
		}
	}
}

func TestWithoutTheDoorTheClientPortKeepsItsTLS(t *testing.T) {
	x := config.XMPP{Domain: "example.org", Server: "127.0.0.1:5222", ComponentAddress: "127.0.0.1:5347"}
	if lines := setup.Prosody(x) + setup.Ejabberd(x) + setup.ProsodyModule(x) + setup.EjabberdModule(x); strings.Contains(lines, "c2s") {
		t.Errorf("the lines change the client port:\n%s", lines)
	}
}
