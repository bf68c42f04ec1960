package landing

import (
	"os"
	"path/filepath"
	"reflect"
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

func TestAListOfAppsReadsTheSameHoweverItWasSaved(t *testing.T) {
	want, err := loadApps("")
	if err != nil {
		t.Fatal(err)
	}
	for from, to := range map[string]string{"\n": "\r", " ": "\u00a0", `"xmpp"`: `"XMPP "`} {
		file := filepath.Join(t.TempDir(), "apps.toml")
		if err := os.WriteFile(file, []byte(strings.ReplaceAll(builtinApps, from, to)), 0o600); err != nil {
			t.Fatal(err)
		}
		if got, err := loadApps(file); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("with %q for %q: %+v, %v", to, from, got, err)
		}
	}
}
