package fasp_test

import (
	"cmp"
	"crypto/ed25519"
	"encoding/base64"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"
	"time"

	"github.com/yaronf/httpsign"

	"github.com/usher-invites/usher/e2e/harness"
)

// habits are where servers under v0.1 differ.
type habits struct {
	basePath         string
	publishesBaseURL bool
	registered       int // the status of /registration
	faspID           string
	label            string
	// moreParameters adds alg and expires, and a keyid to responses.
	moreParameters bool
	needsAccept    bool
}

// peer is a fediverse server whose every signature and digest is made and checked
// by github.com/yaronf/httpsign.
type peer struct {
	habits
	t         *testing.T
	listener  *httptest.Server
	url       string
	key       ed25519.PrivateKey
	endpoints *http.ServeMux // behind the signature check

	mu       sync.Mutex
	off      bool
	requests []registration
}

type registration struct {
	Name, BaseURL, ServerID string
	PublicKey               []byte // padded standard base64
}

func startPeer(t *testing.T, h habits) *peer { return startPeerOn(t, h, httptest.NewServer) }

func startPeerOn(t *testing.T, h habits, listen func(http.Handler) *httptest.Server) *peer {
	site := http.NewServeMux()
	listener := listen(site)
	t.Cleanup(listener.Close)
	p := &peer{habits: h, t: t, listener: listener, url: listener.URL, endpoints: http.NewServeMux()}
	_, p.key, _ = ed25519.GenerateKey(nil)
	site.HandleFunc("GET /.well-known/nodeinfo", func(w http.ResponseWriter, _ *http.Request) {
		writeJSON(w, 200, object{"links": []object{{"rel": "http://nodeinfo.diaspora.software/ns/schema/2.0", "href": p.url + "/nodeinfo/2.0"}}})
	})
	site.HandleFunc("GET /nodeinfo/2.0", func(w http.ResponseWriter, _ *http.Request) {
		metadata := object{"nodeName": "peer"}
		if h.publishesBaseURL {
			metadata["faspBaseUrl"] = p.url + h.basePath
		}
		writeJSON(w, 200, object{"version": "2.0", "metadata": metadata})
	})
	site.HandleFunc("POST "+h.basePath+"/registration", p.register)
	site.HandleFunc(h.basePath+"/", p.serveSigned)
	return p
}

func (p *peer) register(w http.ResponseWriter, r *http.Request) {
	p.mu.Lock()
	defer p.mu.Unlock()
	var sent registration
	switch {
	case p.off:
		w.WriteHeader(http.StatusNotFound)
	case p.needsAccept && r.Header.Get("Accept") != "application/json":
		w.WriteHeader(http.StatusNotAcceptable)
	case r.Header.Get("Content-Type") != "application/json" || json.NewDecoder(r.Body).Decode(&sent) != nil || len(sent.PublicKey) != 32:
		w.WriteHeader(http.StatusUnprocessableEntity)
	default:
		p.requests = append(p.requests, sent)
		writeJSON(w, p.registered, object{
			"faspId": p.faspID, "registrationCompletionUri": p.url + "/admin/fasp",
			"publicKey": base64.StdEncoding.EncodeToString(p.key.Public().(ed25519.PublicKey)),
		})
	}
}

// provider returns the one registration that should have come.
func (p *peer) provider() registration {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.requests) != 1 {
		p.t.Errorf("%d registrations came, want 1", len(p.requests))
		return registration{}
	}
	return p.requests[0]
}

func (p *peer) signer(keyID string, fields ...string) httpsign.Signer {
	config := httpsign.NewSignConfig().SignAlg(p.moreParameters)
	if p.moreParameters {
		config.SetExpires(time.Now().Add(time.Hour).Unix())
		keyID = cmp.Or(keyID, p.provider().ServerID)
	}
	if keyID != "" {
		config.SetKeyID(keyID)
	}
	signer, _ := httpsign.NewEd25519Signer(p.key, config, httpsign.Headers(fields...)) // fails only without a key
	return *signer
}

func (p *peer) verifier(fields ...string) (*httpsign.Verifier, error) {
	config := httpsign.NewVerifyConfig().SetKeyID(p.faspID).SetNotOlderThan(300 * time.Second)
	return httpsign.NewEd25519Verifier(p.provider().PublicKey, config, httpsign.Headers(fields...))
}

func addDigest(header http.Header, body *io.ReadCloser) error {
	digest, err := httpsign.GenerateContentDigestHeader(body, []string{httpsign.DigestSha256})
	header.Set("Content-Digest", digest)
	return err
}

func checkDigest(header http.Header, body *io.ReadCloser) error {
	return httpsign.ValidateContentDigestHeader(header.Values("Content-Digest"), body, []string{httpsign.DigestSha256})
}

func (p *peer) serveSigned(w http.ResponseWriter, r *http.Request) {
	verifier, err := p.verifier("@method", "@target-uri", "content-digest")
	if err == nil {
		err = errors.Join(httpsign.VerifyRequest("sig1", *verifier, r), checkDigest(r.Header, &r.Body))
	}
	if err != nil {
		p.t.Errorf("usher's %s %s does not verify: %v", r.Method, r.URL, err)
		w.WriteHeader(http.StatusUnauthorized)
		return
	}
	if p.needsAccept && r.Header.Get("Accept") != "application/json" {
		w.WriteHeader(http.StatusNotAcceptable)
		return
	}
	recorder := httptest.NewRecorder()
	http.StripPrefix(p.basePath, p.endpoints).ServeHTTP(recorder, r)
	response := recorder.Result()
	defer response.Body.Close()
	digestErr := addDigest(response.Header, &response.Body)
	input, signature, err := httpsign.SignResponse(p.label, p.signer("", "@status", "content-digest"), response, r)
	if err := errors.Join(digestErr, err); err != nil {
		p.t.Error(err)
	}
	maps.Copy(w.Header(), response.Header)
	w.Header().Set("Signature-Input", input)
	w.Header().Set("Signature", signature)
	w.WriteHeader(response.StatusCode)
	_, _ = io.Copy(w, response.Body)
}

// call signs a request, and is as strict with the answer as Mastodon is.
func (p *peer) call(method, path, body string) reply {
	t, provider := p.t, p.provider()
	t.Helper()
	request := newRequest(t, method, provider.BaseURL+path, body)
	harness.Must(t, addDigest(request.Header, &request.Body))
	input, signature, err := httpsign.SignRequest(p.label, p.signer(provider.ServerID, "@method", "@target-uri", "content-digest"), request)
	harness.Must(t, err)
	request.Header.Set("Signature-Input", input)
	request.Header.Set("Signature", signature)
	response, err := p.listener.Client().Do(request)
	harness.Must(t, err)
	defer response.Body.Close()

	verifier, err := p.verifier("@status", "content-digest")
	harness.Must(t, err)
	names, err := httpsign.ResponseSignatureNames(response, false)
	if err != nil || len(names) != 1 {
		t.Fatalf("%s %s gave %s with the signatures %v, %v", method, path, response.Status, names, err)
	}
	harness.Must(t, errors.Join(httpsign.VerifyResponse(names[0], *verifier, response, request), checkDigest(response.Header, &response.Body)))
	got := read(t, response)
	if len(got.header.Values("Content-Digest")) != 1 || got.body != "" && got.header.Get("Content-Type") != "application/json" {
		t.Errorf("%s %s gave the headers %v", method, path, got.header)
	}
	return got
}

// echo answers a pattern, and hands over the body of each call to it.
func echo(mux *http.ServeMux, pattern string, status int, answer string) <-chan string {
	bodies := make(chan string, 10)
	mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		bodies <- string(body)
		w.Header().Set("Content-Type", "application/json")
		w.WriteHeader(status)
		_, _ = io.WriteString(w, answer)
	})
	return bodies
}

func wantReceived(t *testing.T, bodies <-chan string, want string) {
	t.Helper()
	if len(bodies) != 1 {
		t.Fatalf("%d calls arrived, want 1", len(bodies))
	}
	if got := <-bodies; got != want {
		t.Errorf("received %q, want %q", got, want)
	}
}
