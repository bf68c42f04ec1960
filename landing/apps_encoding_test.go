package landing

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestAnAppNamedInAnotherCodePageIsRefused(t *testing.T) {
	file := filepath.Join(t.TempDir(), "apps.toml")
	const inWindows1251 = "\xd7\xe0\xf2"
	if err := os.WriteFile(file, []byte("[[app]]\nname = '"+inWindows1251+"'\nservice = 'xmpp'\nweb = ['https://example.org']"), 0o600); err != nil {
		t.Fatal(err)
	}
	if apps, err := loadApps(file); err == nil || !strings.Contains(err.Error(), "UTF-8") {
		t.Errorf("got %+v, %v", apps, err)
	}
}
