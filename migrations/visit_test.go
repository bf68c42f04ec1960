package migrations_test

import (
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"reflect"
	"strings"
	"testing"

	mt "github.com/usher-invites/usher/internal/testkit/matrixtest"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/tokens"
)

// The fixtures are kept together. Each JSON file has what was handed out while
// its database was made, none of which opens anything else.
const testdata = "../internal/testkit/testapp/testdata/"

// visit is a test's use of a running usher.
type visit struct {
	*testing.T
	*testapp.Usher
}

func must[T any](value T, err error) func(testing.TB) T {
	return func(tb testing.TB) T {
		tb.Helper()
		check(tb, err)
		return value
	}
}

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func same[T any](tb testing.TB, got, want T) {
	tb.Helper()
	if !reflect.DeepEqual(got, want) {
		tb.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func contains(tb testing.TB, text string, parts ...string) {
	tb.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			tb.Errorf("%q is not in %.3000s", part, text)
		}
	}
}

func handedOut[T any](tb testing.TB, file string) (handed T) {
	tb.Helper()
	check(tb, json.Unmarshal(must(os.ReadFile(testdata+file))(tb), &handed))
	return handed
}

// call takes a path or a link, and ends the test unless the answer has this status.
func (v visit) call(status int, method, link string, body any, headers ...string) mt.Reply {
	v.Helper()
	return mt.Call(v, method, v.URL+must(url.Parse(link))(v).RequestURI(), body, headers...).Want(v, status, "")
}

func (v visit) get(link string, headers ...string) string {
	v.Helper()
	return v.call(http.StatusOK, http.MethodGet, link, nil, headers...).Body
}

// post sends a form, and follows any redirect to a page.
func (v visit) post(link string, form url.Values, headers ...string) string {
	v.Helper()
	return v.call(http.StatusOK, http.MethodPost, link, form.Encode(), append(headers, "Content-Type", "application/x-www-form-urlencoded")...).Body
}

func (v visit) signUp(token, name string) {
	v.Helper()
	v.post("/i/"+token, url.Values{"username": {name}, "password": {mt.Password}, "accept_terms": {"on"}})
}

func (v visit) hasPassword(service tokens.Service, name, password string) {
	v.Helper()
	if !must(v.Ledger.Directory(service).CheckPassword(v.Context(), name, password))(v) {
		v.Errorf("%s on %s does not have the password %q", name, service, password)
	}
}

func (v visit) resets(link, name string) {
	v.Helper()
	v.post(link, url.Values{"password": {"Another-horse-7"}})
	v.hasPassword(tokens.XMPP, name, "Another-horse-7")
}

// signature returns the headers of RFC 9421 for a body and components, which are
// pairs of a name and a value.
func (v visit) signature(key ed25519.PrivateKey, keyID, body string, components ...string) []string {
	sum := sha256.Sum256([]byte(body))
	digest := "sha-256=:" + base64.StdEncoding.EncodeToString(sum[:]) + ":"
	components = append(components, "content-digest", digest)
	var base strings.Builder
	var names []string
	for n := 0; n < len(components); n += 2 {
		fmt.Fprintf(&base, "%q: %s\n", components[n], components[n+1])
		names = append(names, `"`+components[n]+`"`)
	}
	input := fmt.Sprintf(`(%s);created=%d;keyid=%q`, strings.Join(names, " "), v.Now().Unix(), keyID)
	signed := ed25519.Sign(key, []byte(base.String()+`"@signature-params": `+input))
	return []string{"Content-Digest", digest, "Signature-Input", "sig1=" + input, "Signature", "sig1=:" + base64.StdEncoding.EncodeToString(signed) + ":"}
}

func serverKey() ed25519.PrivateKey { return ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize)) }

// callAs calls the provider as a fediverse server that has registered serverKey.
func (v visit) callAs(serverID string, status int, method, path, body string) string {
	v.Helper()
	path = "/fasp" + path
	return v.call(status, method, path, body, v.signature(serverKey(), serverID, body, "@method", method, "@target-uri", v.Links.URL(path))...).Body
}
