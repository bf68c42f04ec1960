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

func TestDocsShowTheLinesForTheirOwnSettings(t *testing.T) {
	page, err := os.ReadFile("../../../docs/xmpp.md")
	if err != nil {
		t.Fatal(err)
	}
	blocks := strings.Split(string(page), "```toml\n")[1:]
	load := func(blocks ...string) config.XMPP {
		var settings string
		for _, block := range blocks {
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
		return c.XMPP
	}
	for language, lines := range map[string]string{"lua": setup.Prosody(load(blocks[0])), "yaml": setup.Ejabberd(load(blocks[:2]...))} {
		if !strings.Contains(string(page), "```"+language+"\n"+lines+"```") {
			t.Errorf("docs/xmpp.md must have this %s block:\n%s", language, lines)
		}
	}
}

func TestWithoutTheDoorTheClientPortKeepsItsTLS(t *testing.T) {
	x := config.XMPP{Domain: "example.org", Server: "127.0.0.1:5222", ComponentAddress: "127.0.0.1:5347"}
	if lines := setup.Prosody(x) + setup.Ejabberd(x); strings.Contains(lines, "c2s") {
		t.Errorf("the lines change the client port:\n%s", lines)
	}
}
