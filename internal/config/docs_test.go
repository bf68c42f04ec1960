package config_test

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/config"
)

func TestTheManualHasEverySettingWithItsDefault(t *testing.T) {
	manual, err := os.ReadFile("../../docs/configuration.md")
	if err != nil {
		t.Fatal(err)
	}
	type row struct {
		usual  string
		secret bool
	}
	documented := map[string]row{}
	for _, cells := range regexp.MustCompile("(?m)^\\| `([a-z_.]+)` \\|([^|]*)\\| (.*)").FindAllStringSubmatch(string(manual), -1) {
		documented[cells[1]] = row{strings.Trim(cells[2], " `"), strings.HasPrefix(cells[3], "**Secret.**")}
	}
	actual := map[string]row{}
	for _, s := range config.Settings() {
		if key := strings.TrimSuffix(s.Key, "_file"); s.FromFile {
			actual[key] = row{actual[key].usual, true}
		} else {
			actual[s.Key] = row{usual: s.Default}
		}
	}
	for key, want := range actual {
		if got, ok := documented[key]; !ok || got != want {
			t.Errorf("%s: the manual has %+v (listed: %v), want %+v", key, got, ok, want)
		}
		delete(documented, key)
	}
	for key := range documented {
		t.Errorf("the manual lists %s, which is no setting", key)
	}
}
