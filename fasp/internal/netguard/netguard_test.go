package netguard

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
)

func TestOnlyAddressesOnTheOpenInternetArePublic(t *testing.T) {
	for want, addresses := range map[bool]string{
		true: `1.2.3.4 172.15.255.255 172.32.0.0 100.128.0.1 223.1.1.1 2a00:1::1 ::ffff:1.2.3.4 64:ff9b::102:304`,
		false: `0.0.0.0 0.1.2.3 127.0.0.1 127.9.9.9 10.0.0.1 172.16.0.1 192.168.1.1 169.254.1.1 100.64.0.1 192.0.0.8
			198.18.0.1 203.0.113.1 224.0.0.1 240.0.0.1 255.255.255.255 :: ::1 fe80::1 fe80::1%eth0 2a00:1::1%eth0 fc00::1 fec0::1 ff02::1
			::ffff:127.0.0.1 ::ffff:10.0.0.1 ::10.0.0.1 64:ff9b::a00:1 64:ff9b:1::1 2002:a00:1::1 2001::1 2001:db8::1`,
	} {
		for text := range strings.FieldsSeq(addresses) {
			if got := public(netip.MustParseAddr(text)); got != want {
				t.Errorf("public(%s) = %v", text, got)
			}
		}
	}
}

func TestCheckURLRefusesWhatItCanWithoutResolving(t *testing.T) {
	for text, want := range map[string]error{
		"https://example.social/fasp": nil, "http://example.social": ErrNotHTTPS, "https://[::1]:8443": ErrPrivate,
		"https://10.0.0.1": ErrPrivate, "https://LocalHost.": ErrPrivate, "https://a.localhost": ErrPrivate,
	} {
		target, _ := url.Parse(text)
		if err := CheckURL(target); !errors.Is(err, want) {
			t.Errorf("%s: got %v, want %v", text, err, want)
		}
	}
}

func get(client *http.Client, address string) error {
	response, err := client.Get(address)
	if err != nil {
		return err
	}
	return response.Body.Close()
}

func TestTheClientDoesNotReachLoopback(t *testing.T) {
	var reached atomic.Int32
	count := http.HandlerFunc(func(http.ResponseWriter, *http.Request) { reached.Add(1) })
	secure, plain := httptest.NewTLSServer(count), httptest.NewServer(count)
	defer secure.Close()
	defer plain.Close()

	// This stands for a public server: its port alone is let through.
	front := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if to := r.FormValue("to"); to != "" {
			http.Redirect(w, r, to, http.StatusFound)
		}
	}))
	defer front.Close()
	transport := newTransport(onlyTo(func(a netip.AddrPort) bool { return a.String() == front.Listener.Addr().String() || public(a.Addr()) }))
	transport.TLSClientConfig = front.Client().Transport.(*http.Transport).TLSClientConfig
	viaFront := &http.Client{Transport: httpsOnly{transport}}
	if err := get(viaFront, front.URL); err != nil {
		t.Fatal(err)
	}

	for address, want := range map[string]error{
		secure.URL: ErrPrivate, strings.Replace(secure.URL, "127.0.0.1", "localhost", 1): ErrPrivate, plain.URL: ErrNotHTTPS,
	} {
		if err := get(NewClient(false), address); !errors.Is(err, want) {
			t.Errorf("%s: got %v, want %v", address, err, want)
		}
		if err := get(viaFront, front.URL+"?to="+address); !errors.Is(err, want) {
			t.Errorf("redirected to %s: got %v, want %v", address, err, want)
		}
	}
	if err := get(NewClient(true), plain.URL); err != nil || reached.Load() != 1 {
		t.Errorf("with private addresses allowed: %v, and %d requests arrived in all, want 1", err, reached.Load())
	}
}
