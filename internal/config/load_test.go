package config_test

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/tokens"
)

// load reads text as the usher.toml of a new working folder.
func load(t *testing.T, text string, environ ...string) (*config.Config, error) {
	t.Helper()
	t.Chdir(t.TempDir())
	if err := os.WriteFile("usher.toml", []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return config.Load("", environ)
}

func TestTheEnvironmentWins(t *testing.T) {
	c, err := load(t, "name = 'File'\ndatabase = 'kept.db'\nservices = ['fasp']\n[retention]\ninvites = '2w'\n",
		"USHER_NAME=Variable", "USHER_SERVICES=Matrix, xmpp", "USHER_LIMITS_ENABLED=false", "USHER_PORT=tcp://10.0.0.1:80", "USHER_DATABASE=")
	if err != nil {
		t.Fatal(err)
	}
	if c.Name != "Variable" || c.Source() != "kept.db" || c.Limits.Enabled || c.Retention.Invites != 14*24*time.Hour || c.Unconfigured() ||
		!slices.Equal(c.On(), []tokens.Service{tokens.Matrix, tokens.XMPP}) {
		t.Fatalf("got %+v", c)
	}
}

func TestServicesDefaultToThoseConfigured(t *testing.T) {
	for text, want := range map[string]string{"": "[matrix xmpp fasp]", "fasp.name = 'Trends'": "[fasp]", "xmpp.domain = 'example.org'": "[xmpp]"} {
		if c, err := load(t, text); err != nil || fmt.Sprint(c.On()) != want {
			t.Errorf("%q: got %+v, %v", text, c, err)
		}
	}
}

func TestFilesAreRelativeToTheSettingsFile(t *testing.T) {
	dir := t.TempDir()
	for name, text := range map[string]string{"usher.toml": "data = 'state'\nsecret_key_file = 'key'", "key": "\ufeffhunter2\r\n"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	c, err := config.Load(filepath.Join(dir, "usher.toml"), nil)
	if err != nil || c.SecretKey != "hunter2" || c.Source() != filepath.Join(dir, "state", "usher.db") {
		t.Fatalf("got %+v, %v", c, err)
	}
	if strings.Contains(fmt.Sprintf("%+v", c), "hunter2") {
		t.Fatal("printing the settings shows a secret")
	}
}

func TestAFileSavedByNotepadReadsTheSame(t *testing.T) {
	const clean = "name = \"Café Zoë\"\n[log]\nlevel = \"debug\"\n"
	want, err := load(t, clean)
	if err != nil || want.Name != "Café Zoë" {
		t.Fatalf("got %+v, %v", want, err)
	}
	saved := []string{strings.ReplaceAll(clean, "\n", "\r"), "NAME = \"Café Zoë\"\n[Log]\nLevel = \"DEBUG\""}
	for _, to := range []encoding.Encoding{
		unicode.UTF8BOM, charmap.Windows1252, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
	} {
		text, err := to.NewEncoder().String(strings.ReplaceAll(clean, "\n", "\r\n"))
		if err != nil {
			t.Fatal(err)
		}
		saved = append(saved, text)
	}
	for _, text := range saved {
		if got, err := load(t, text); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q: got %+v, %v", text, got, err)
		}
	}
}

func TestMistakesAreNamed(t *testing.T) {
	for _, c := range []struct{ text, variable, want string }{
		{text: "public_ulr = 'x'", want: `unknown setting "public_ulr": did you mean "public_url"?`},
		{text: "[matrx]\nserver_name = 'x'", want: `did you mean "matrix.server_name"?`},
		{text: "shared_secret = 'hunter2'", want: `did you mean "matrix.shared_secret"?`},
		{text: "[log]\npublic_url = 'x'", want: "above the first [section]"},
		{text: "\nsecret_key = “hunter2”", want: "line 2"},
		{text: "name = “x”", want: "straight quotes"},
		{text: `data = "C:\Users\x"`, want: "single quotes"},
		{text: "name = 'a'\nName = 'b'", want: "name is set twice"},
		{text: "secret_key = 'hunter2'\nsecret_key_file = 'x'", want: "not both"},
		{text: "listen = 8080", want: "listen: \"8080\" is not a host and port"},
		{text: "name = ['a']", want: "not a list"},
		{text: "public_url = 'example.org'", want: "public_url: must be a URL"},
		{text: "services = ['irc']", want: `services: "irc"`},
		{text: "trusted_proxies = ['nginx']", want: `trusted_proxies: "nginx"`},
		{text: "database = 'mysql://root:hunter2@db/usher'", want: "postgres://"},
		{text: "retention.logs = 30", want: "retention.logs"},
		{text: strings.Repeat("#", 300<<10), want: "larger than the limit"},
		{text: "a = " + strings.Repeat("[", 200<<10), want: "usher.toml"},
		{text: "database = 'host=db password=hunter2'", want: "postgres://"},
		{text: "retention.invites = '6M'", want: "6mo"},
		{variable: "USHER_DATABASE_URL=x", want: "unknown variable"},
		{variable: "USHER_LISTN=x", want: "did you mean USHER_LISTEN?"},
		{variable: "USHER_LIMITS_ENABLED=maybe", want: "neither true nor false"},
		{variable: "USHER_SECRET_KEY_FILE=absent", want: "absent"},
	} {
		_, err := load(t, c.text, c.variable)
		if err == nil || !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%.40q %s: got %.300v, want %q", c.text, c.variable, err, c.want)
		}
	}
}
