package config_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/htmlindex"

	"github.com/usher-invites/usher/internal/config"
)

func TestQuotesAroundAVariableAreDropped(t *testing.T) {
	c, err := load(t, "", `USHER_NAME="Ann's club"`, `USHER_LISTEN='127.0.0.1:9'`, `USHER_LIMITS_ENABLED="false"`, `USHER_LOG_LEVEL=""`,
		`USHER_DATABASE="postgres://db/usher"`, `USHER_DATA="/data"`, `USHER_MATRIX_SHARED_SECRET="hunter2"`, `USHER_TERMS_NAME="Rules" and "Terms"`)
	if err != nil {
		t.Fatal(err)
	}
	got := []string{c.Name, c.Listen, c.Log.Level, c.Source(), string(c.Data), string(c.Matrix.SharedSecret), c.Terms.Name}
	if !slices.Equal(got, []string{"Ann's club", "127.0.0.1:9", "info", "postgres://db/usher", "/data", "hunter2", `"Rules" and "Terms"`}) || c.Limits.Enabled {
		t.Errorf("got %q, %v", got, c.Limits)
	}
	for _, list := range []string{`"admin, root"`, `"admin","root"`, `["admin", "root"]`, `'["admin","root"]'`, `[admin, root]`} {
		if c, err := load(t, "", "USHER_SIGNUP_RESERVED_NAMES="+list); err != nil || !slices.Equal(c.SignUp.ReservedNames, []string{"admin", "root"}) {
			t.Errorf("%s: got %+v, %v", list, c, err)
		}
	}
}

func TestQuotesThatAreInUseAreKept(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.Mkdir(`'data'`, 0o700); err != nil {
		t.Fatal(err)
	}
	c, err := config.Load("", []string{`USHER_DATA='data'`, `USHER_FASP_UPSTREAM_SECRET="hunter2"`})
	if err != nil || c.Data != `'data'` || c.FASP.UpstreamSecret != `"hunter2"` {
		t.Fatalf("got %+v, %v", c, err)
	}
	if doubts := c.Doubts(); len(doubts) != 1 || !strings.Contains(doubts[0].Detail, "fasp.upstream_secret") {
		t.Errorf("the doubts are %v", doubts)
	}
}

func TestWhatMayBeMisreadIsUsedAndDoubted(t *testing.T) {
	for variable, want := range map[string]struct{ secret, doubt string }{
		`USHER_MATRIX_SHARED_SECRET=hunter2`:         {"hunter2", ""},
		`USHER_MATRIX_SHARED_SECRET="hunter2"`:       {"hunter2", "USHER_MATRIX_SHARED_SECRET_FILE"},
		`USHER_MATRIX_SHARED_SECRET=token:hunter2`:   {"token:hunter2", "is used whole"},
		`USHER_MATRIX_SHARED_SECRET=Secret=hunter2=`: {"Secret=hunter2=", "is used whole"},
		`USHER_DATABASE="postgres://db/usher"`:       {},
		`USHER_NAME="Choir"`:                         {},
		`USHER_TRUSTED_PROXIES=10.0.0.0/8`:           {},
		`USHER_TRUSTED_PROXIES=0.0.0.0/0`:            {"", "share one rate limit"},
	} {
		c, err := load(t, "", variable)
		if err != nil {
			t.Fatalf("%s: %v", variable, err)
		}
		doubts := fmt.Sprint(c.Doubts())
		if string(c.Matrix.SharedSecret) != want.secret || (doubts == "[]") != (want.doubt == "") ||
			!strings.Contains(doubts, want.doubt) || strings.Contains(doubts, "hunter2") {
			t.Errorf("%s: got the secret %q and the doubts %s", variable, string(c.Matrix.SharedSecret), doubts)
		}
	}
}

func TestZones(t *testing.T) {
	for tz, hours := range map[string]int{`"America/Toronto"`: -5, `'Asia/Tokyo'`: 9, ":Asia/Tokyo": 9, "": 0, `""`: 0, "utc": 0, "UTC0": 0, "Etc/GMT-3": 3} {
		zone, err := config.Zone(tz)
		if err != nil {
			t.Fatal(err)
		}
		if _, offset := time.Date(2027, 1, 1, 0, 0, 0, 0, zone).Zone(); offset != hours*3600 {
			t.Errorf("%s is %d seconds from UTC", tz, offset)
		}
	}
	for _, tz := range []string{"America/Torronto", "UTC+2", "CET-1CEST", filepath.Join(t.TempDir(), "absent")} {
		if _, err := load(t, "", "TZ="+tz); err == nil || !strings.Contains(err.Error(), `TZ: "`+tz) {
			t.Errorf("%s: got %v", tz, err)
		}
	}
}

func TestVariablesThatKubernetesInjectsAreIgnored(t *testing.T) {
	prefixes := []string{"USHER"}
	for _, s := range config.Settings() {
		for at, r := range s.Variable() + "_" {
			if r == '_' && !slices.Contains(prefixes, s.Variable()[:at]) {
				prefixes = append(prefixes, s.Variable()[:at])
			}
		}
	}
	var environ []string
	for _, prefix := range prefixes {
		for _, rest := range []string{
			"PORT=tcp://10.0.0.1:5222", "SERVICE_HOST=10.0.0.1", "SERVICE_PORT=5222", "SERVICE_PORT_C2S=5222",
			"PORT_5222_TCP=tcp://10.0.0.1:5222", "PORT_5222_TCP_ADDR=10.0.0.1", "PORT_5222_TCP_PORT=5222", "PORT_5222_TCP_PROTO=tcp",
		} {
			environ = append(environ, prefix+"_"+rest)
		}
	}
	t.Chdir(t.TempDir())
	if c, err := config.Load("", environ); err != nil || !c.Unconfigured() {
		t.Errorf("got %v", err)
	}
	if _, err := config.Load("", []string{"USHER_XMPP_PORT=5222"}); err == nil {
		t.Error("a port that a person set was ignored")
	}
}

func TestASecretThatIsALineOfSettingsIsRefused(t *testing.T) {
	file := filepath.Join(t.TempDir(), "secret")
	for text, refused := range map[string]bool{
		"registration_shared_secret: hunter2\n": true, "# Synapse\r\nregistration_shared_secret: \"hunter2\"\r\n": true,
		`component_secret = "hunter2"`: true, "export USHER_MATRIX_SHARED_SECRET=hunter2": true, `  password: "hunter2"`: true,
		`{"access_token": "hunter2"}`: true, "registration_shared_secret:hunter2": true,
		"hunter2:a=b#c": false, "two lines of\nbase64secret=": false, "my secret: hunter2": false,
	} {
		if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		_, err := load(t, "", "USHER_MATRIX_SHARED_SECRET_FILE="+file)
		if refused != (err != nil) || refused && (!strings.Contains(err.Error(), "the secret alone") || strings.Contains(err.Error(), "hunter2")) {
			t.Errorf("%q: got %v", text, err)
		}
		// Any text is a good secret key, and a database may have been made with this one.
		if c, err := load(t, "", "USHER_SECRET_KEY_FILE="+file); err != nil || string(c.SecretKey) != strings.TrimSpace(text) {
			t.Errorf("%q as the key: got %v", text, err)
		}
	}
}

func encoded(t *testing.T, label, text string) string {
	t.Helper()
	page, err := htmlindex.Get(label)
	if err == nil {
		text, err = page.NewEncoder().String(text)
	}
	if err != nil {
		t.Fatal(err)
	}
	return text
}

func TestAValueInAnotherCodePageIsRefused(t *testing.T) {
	for name, label := range map[string]string{
		"Шахматный клуб": "windows-1251", "Мир": "windows-1251", "Chess Мы": "koi8-r", "象棋俱乐部": "gbk", "Go 社": "gbk", "圍棋社": "big5",
		"チェス": "shift_jis", "Go ソフト": "shift_jis", "바둑": "euc-kr", "Λέσχη": "windows-1253", "نادي": "windows-1256", "Łódź": "windows-1250",
	} {
		if c, err := load(t, encoded(t, label, `name = "`+name+`"`)); err == nil || !strings.Contains(err.Error(), "UTF-8") {
			t.Errorf("%s in %s: got %+v, %v", name, label, c, err)
		}
	}
}

func TestWindows1252AndCommentsInAnyCodePageAreRead(t *testing.T) {
	for _, name := range []string{"Größe", "Associação", "Échecs à Noël", "Hääyö", "«Été» – 5 €", "þú og ég", "Club nº 1", "¿Qué?", "Œuvre™", "••• Club •••", "Prix : €€"} {
		c, err := load(t, encoded(t, "windows-1251", "# Название клуба\n")+encoded(t, "windows-1252", "name = '"+name+"'"))
		if err != nil || c.Name != name || len(c.Doubts()) != 1 {
			t.Errorf("%s: got %+v, %v", name, c, err)
		}
	}
}
