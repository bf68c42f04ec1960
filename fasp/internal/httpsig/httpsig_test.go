package httpsig

import (
	"crypto/ed25519"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"
)

const created = 1618884473

// rfcSigner is test-key-ed25519 of RFC 9421 appendix B.1.4.
func rfcSigner() (Signer, ed25519.PublicKey) {
	seed, _ := hex.DecodeString("9f8362f87a484a954e6e740c5b4c0e84229139a20aa8ab56ff66586f6a7d29c5")
	key := ed25519.NewKeyFromSeed(seed)
	return Signer{"test-key-ed25519", key}, key.Public().(ed25519.PublicKey)
}

func TestTheRFCsEd25519VectorIsMadeAndAccepted(t *testing.T) {
	const (
		input = `=("date" "@method" "@path" "@authority" "content-type" "content-length");created=1618884473;keyid="test-key-ed25519"`
		value = `=:wqcAqbmYJ2ji2glfAMaRy4gruYYnx2nEFN2HN6jrnDnQCK1u02Gb04v9EDgwUPiu4A0w6vuQv5lIp5WPpBKRCw==:`
	)
	signer, public := rfcSigner()
	m := Message{Method: "POST", TargetURI: "https://example.com/foo?param=Value&Pet=dog", Header: http.Header{
		"Date": {"Tue, 20 Apr 2021 02:07:55 GMT"}, "Content-Type": {"application/json"}, "Content-Length": {"18"},
	}}
	err := signer.cover(m, []string{"date", "@method", "@path", "@authority", "content-type", "content-length"}, time.Unix(created, 0))
	if err != nil || m.Header.Get("Signature-Input") != "sig1"+input || m.Header.Get("Signature") != "sig1"+value {
		t.Errorf("signed as %v, %v", m.Header, err)
	}
	signatures, err := Parse(http.Header{"Signature-Input": {"sig-b26" + input}, "Signature": {"sig-b26" + value}})
	if err != nil {
		t.Fatal(err)
	}
	if err := signatures[0].matches(m, public); err != nil {
		t.Error(err)
	}
}

func request() Message {
	return Message{Method: "GET", TargetURI: "https://fasp.example/a?b=%2F+c", Header: http.Header{"Content-Digest": {Digest(nil)}}}
}

// signAs signs request() with any parameters, over a base that is spelt out here.
func signAs(m Message, parameters string) {
	signer, _ := rfcSigner()
	input := `("@method" "@target-uri" "content-digest");` + parameters
	base := "\"@method\": GET\n\"@target-uri\": https://fasp.example/a?b=%2F+c\n" +
		"\"content-digest\": sha-256=:47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU=:\n\"@signature-params\": " + input
	m.Header.Add("Signature-Input", "other="+strings.ReplaceAll(input, ";", "; "))
	m.Header.Add("Signature", "other=:"+base64.StdEncoding.EncodeToString(ed25519.Sign(signer.Key, []byte(base)))+":")
}

func TestParametersAreJudgedInAnyOrder(t *testing.T) {
	_, public := rfcSigner()
	for parameters, want := range map[string]string{
		fmt.Sprintf(`keyid="k";alg="ed25519";expires=%d;created=%d;nonce="n"`, created+1, created): "",
		fmt.Sprintf(`created=%d`, created-300):                                                     "",
		fmt.Sprintf(`created=%d`, created+300):                                                     "",
		fmt.Sprintf(`created=%d`, created-301):                                                     "check both clocks",
		fmt.Sprintf(`created=%d`, created+301):                                                     "check both clocks",
		`created=999999999999999`:                                                                  "check both clocks",
		`keyid="k"`:                                                                                "no created time",
		fmt.Sprintf(`created=%d;expires=%d`, created, created-1):                                   "expired",
		fmt.Sprintf(`created=%d;alg="hmac-sha256"`, created):                                       "not ed25519",
		fmt.Sprintf(`created=%d;alg=:ZWQ=:`, created):                                              "not ed25519",
	} {
		m := request()
		signAs(m, parameters)
		if err := Verify(m, nil, public, time.Unix(created, 0)); !says(err, want) {
			t.Errorf("%s: got %v, want %q", parameters, err, want)
		}
	}
}

func says(err error, want string) bool {
	return want == "" && err == nil || want != "" && err != nil && strings.Contains(err.Error(), want)
}

func TestAnyChangeToASignedMessageIsNoticed(t *testing.T) {
	signer, public := rfcSigner()
	now := time.Unix(created, 0)
	cover := func(components ...string) func(*Message) {
		return func(m *Message) { _ = signer.cover(*m, components, now) }
	}
	for name, c := range map[string]struct {
		change     func(*Message)
		body, want string
	}{
		"nothing":         {func(*Message) {}, "", ""},
		"more components": {cover("@query", "@method", "@target-uri", "host", "@scheme", "@request-target", "content-digest"), "", ""},
		"method":          {func(m *Message) { m.Method = "DELETE" }, "", "does not match the key"},
		"query":           {func(m *Message) { m.TargetURI += "d" }, "", "does not match the key"},
		"body":            {func(*Message) {}, "x", "does not match Content-Digest"},
		"body and digest": {func(m *Message) { m.Header.Set("Content-Digest", Digest([]byte("x"))) }, "x", "does not match the key"},
		"no digest":       {func(m *Message) { m.Header.Del("Content-Digest") }, "", "is not in the message"},
		"digest left out": {cover("@method", "@target-uri"), "", "does not cover content-digest"},
		"target left out": {cover("@method", "content-digest"), "", "does not cover @target-uri"},
		"as a response":   {func(m *Message) { m.Status = 200 }, "", "does not cover @status"},
		"no value":        {func(m *Message) { m.Header.Del("Signature") }, "", "needs a value"},
		"no signature":    {func(m *Message) { m.Header.Del("Signature-Input") }, "", "no signature"},
		"too many":        {func(m *Message) { m.Header.Add("Signature-Input", "a=(), b=(), c=(), d=()") }, "", "more than 4"},
		"one of two good": {func(m *Message) {
			m.Header.Set("Signature", "sig1=:AAAA:")
			signAs(*m, fmt.Sprintf("created=%d", created))
		}, "", ""},
	} {
		m := request()
		if err := signer.Sign(m, nil, now); err != nil {
			t.Fatal(err)
		}
		c.change(&m)
		if err := Verify(m, []byte(c.body), public, now); !says(err, c.want) {
			t.Errorf("%s: got %v, want %q", name, err, c.want)
		}
	}
}

func FuzzNoHeaderVerifiesWithoutTheKey(f *testing.F) {
	const covered = `s=("@method" "@target-uri" "content-digest"`
	f.Add(covered+`);created=1618884473;keyid="k"`, "s=:AAAA:", Digest(nil))
	f.Add(covered+` "a";req :YQ==: 1.5);created=1618884473;x=?1`, "s=::", "sha-256=(1)")
	for _, odd := range []string{`s=@`, `s=%`, `s=%"%`, `s=%"%a`, `s=(`, `s=-`} {
		f.Add(odd, odd, odd)
	}
	_, public := rfcSigner()
	f.Fuzz(func(t *testing.T, input, value, digest string) {
		m := request()
		m.Header = http.Header{"Signature-Input": {input}, "Signature": {value}, "Content-Digest": {digest}}
		if Verify(m, nil, public, time.Unix(created, 0)) == nil || CheckDigest(m.Header, []byte("unguessed")) == nil {
			t.Errorf("accepted %v", m.Header)
		}
	})
}
