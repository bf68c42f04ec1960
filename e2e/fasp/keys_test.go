package fasp_test

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
)

// mastodon has the habits of Mastodon 4.4 to 4.6.
func mastodon() habits {
	return habits{basePath: "/api/fasp", registered: 200, faspID: "42", label: "sig1", needsAccept: true}
}

// literal follows the text of v0.1.
func literal() habits {
	return habits{
		basePath: "/fasp", publishesBaseURL: true, registered: 201,
		faspID: "0b9f6c1e-5f0d-4c57-9d0e-3f1c2a7b8e44", label: "fasp", moreParameters: true,
	}
}

func TestServersRegisterActivateAndGetTheirCallback(t *testing.T) {
	upstream := startUpstream(t)
	u := startUsher(t, "USHER_FASP_UPSTREAM="+upstream.url, "USHER_FASP_CAPABILITIES=trends")
	for name, c := range map[string]struct {
		habits
		version string
	}{"Mastodon": {mastodon(), "0"}, "by the text": {literal(), "0.1"}} {
		t.Run(name, func(t *testing.T) {
			p := startPeer(t, c.habits)
			callbacks := echo(p.endpoints, "POST /debug/v0/callback/responses", 201, "")
			got := signUp(t, u, p.url, "keys")
			sent := p.provider()
			sum := sha256.Sum256(sent.PublicKey)
			if want := (receipt{sent.ServerID, base64.StdEncoding.EncodeToString(sum[:]), p.url + "/admin/fasp", ""}); got != want || sent.Name != "Trend Watch" {
				t.Errorf("the receipt is %+v for %+v", got, sent)
			}
			wantText(t, u.Run(t, "fasp", "show", got.ServerID, "--json"), `"state": "pending"`)

			var info struct{ Capabilities, PrivacyPolicy []map[string]string }
			harness.Must(t, json.Unmarshal([]byte(p.call("GET", "/provider_info", "").want(t, 200).body), &info))
			if info.PrivacyPolicy == nil || len(info.Capabilities) != 2 || len(info.Capabilities[0]) != 2 || info.Capabilities[0]["version"] != "0.1" {
				t.Errorf("provider_info has %+v", info)
			}
			p.call("DELETE", "/capabilities/trends/"+c.version+"/activation", "").want(t, 204)
			p.call("POST", "/capabilities/callback/"+c.version+"/activation", "").want(t, 204)
			for range 2 {
				p.call("POST", "/debug/v0/callback/logs", `{"hello":"world"}`).want(t, 201)
				wantReceived(t, callbacks, `{"hello":"world"}`)
			}
			wantText(t, u.Run(t, "fasp", "show", p.url), "active", "callback", got.Fingerprint)
			wantText(t, do(t, http.DefaultClient, newRequest(t, "GET", u.Run(t, "fasp", "link", got.ServerID), "")).body, "201 Created")
		})
	}
}

func TestAMastodonWithFASPOffIsToldHowToTurnItOn(t *testing.T) {
	p := startPeer(t, mastodon())
	p.mu.Lock()
	p.off = true
	p.mu.Unlock()
	postSignUp(t, startUsher(t), p.url, "keys").want(t, 422, "EXPERIMENTAL_FEATURES=fasp")
}

func TestCommandsManageServersWhileUsherRuns(t *testing.T) {
	u, p := startUsher(t), startPeer(t, mastodon())
	id, domain := signUp(t, u, p.url, "keys").ServerID, strings.TrimPrefix(p.url, "http://")
	wantText(t, u.Run(t, "fasp", "suspend", domain), "Suspended "+domain)
	p.call("GET", "/provider_info", "").want(t, 403)
	wantText(t, u.Run(t, "fasp", "resume", id), "now pending")
	p.call("GET", "/provider_info", "").want(t, 200)

	second := signUp(t, u, p.url, "jwt").ServerID
	wantText(t, u.Run(t, "fasp", "list"), id, second, "active", "pending")
	output, err := u.Command(t, "fasp", "remove", domain).CombinedOutput()
	if err == nil {
		t.Error("a domain with two registrations was removed")
	}
	wantText(t, string(output), "more than once", id, second)
	u.Run(t, "fasp", "remove", second)

	u.Kill()
	u.Start(t)
	p.call("GET", "/provider_info", "").want(t, 200)
	u.Run(t, "fasp", "remove", domain)
	wantText(t, u.Run(t, "fasp", "list", "--json"), "[]")
}
