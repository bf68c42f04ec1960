package wire

import (
	"encoding/base64"
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"
)

func TestARegistrationTokenIsJudgedByItsClaimsAlone(t *testing.T) {
	encode := func(text string) string { return base64.RawURLEncoding.EncodeToString([]byte(text)) }
	for claims, want := range map[string]string{
		`{"iss":"https://p.example/","sub":"a","sec":"b"}`:           "",
		`{"iss":"http://p.example","sub":"a","sec":"b","exp":1001}`:  "",
		`{"iss":"https://p.example","sub":"a","sec":"b","exp":1000}`: "expired",
		`{"iss":"https://p.example","sub":"a","sec":"b","exp":0}`:    "expired",
		`{"sub":"a","sec":"b"}`:                                      "no iss",
		`{"iss":"https://p.example","sec":"b"}`:                      "no sub",
		`{"iss":"https://p.example","sub":"a"}`:                      "no sec",
		`{"iss":"javascript:alert(1)","sub":"a","sec":"b"}`:          "not an HTTP(S) URL",
		`{"iss":"https://p.example","sub":"a","sec":7}`:              "not a JWT",
		strings.Repeat("[", MaxToken):                                "longer than",
	} {
		for _, alg := range []string{"none", "RS256", "unheard-of"} {
			_, err := ParseToken(" "+encode(`{"alg":"`+alg+`"}`)+".\n"+encode(claims)+".", time.Unix(1000, 0))
			if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
				t.Errorf("%.70s under %s: got %v, want %q", claims, alg, err, want)
			}
		}
	}
}

func TestPathsThatCouldResolveElsewhereHaveNoSegments(t *testing.T) {
	for path, want := range map[string]string{
		"/trends/v0/links?next=../x": "trends v0 links", "/a/v0/b/x%2Fy/": "a v0 b x/y", "/%61/v0": "a v0",
		"/a/v0/../../b": "", "/a/v0/b/%2e%2E/c": "", "/a/v0/b/..%2Fc": "", "/a/v0/b/..;/c": "", `/a/v0/b/..%5Cc`: "",
		"/a/v0/./b": "", "/a/v0//b": "", "/a/v0/b;x": "", "/a/v0/b%2Fc": "", "a/v0": "", "@host/a": "", "/a/%zz": "", "/a/v0/b#c": "",
	} {
		if got := strings.Join(Segments(path), " "); got != want {
			t.Errorf("Segments(%q) = %q, want %q", path, got, want)
		}
	}
}

func TestBaseURLsAreSpeltAsOnTheWire(t *testing.T) {
	for text, want := range map[string]string{
		"HTTPS://Bücher.Example:443/Fasp/": "https://xn--bcher-kva.example/Fasp", "http://[::1]:0080": "http://[::1]",
		"https://a.example:8443": "https://a.example:8443",
		"https://u:p@a.example":  "", "https://a.example/?x": "", "https://a.example#": "", "ftp://a.example": "",
		"https://a.example:70000": "", "https://a..example": "", "https://": "",
	} {
		got := ""
		if base, err := ParseBaseURL(text); err == nil {
			got = base.String()
		}
		if got != want {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
	}
}

func TestAnEndlessAnswerIsCutOff(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		for block := make([]byte, 4096); ; {
			if _, err := w.Write(block); err != nil {
				return
			}
		}
	}))
	defer server.Close()
	_, err := NewCaller(server.Client(), time.Now).Plain(t.Context(), Call{Method: http.MethodGet, BaseURL: server.URL})
	if !errors.Is(err, ErrTooLarge) {
		t.Errorf("got %v", err)
	}
}
