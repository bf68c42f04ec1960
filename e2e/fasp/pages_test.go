package fasp_test

import (
	"strings"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
)

func fillIn(tab *harness.Tab, address string) int {
	tab.Fill("#server_url", address)
	tab.Fill("#email", "admin@example.social")
	if !harness.Eval[bool](tab, `document.querySelector("[name=accept_terms]").checked`) {
		tab.Click("[name=accept_terms]")
	}
	return tab.Follow("button.primary")
}

// useCallback picks the capability on the sample server's page, and sends a debug call.
func useCallback(admin *harness.Tab) {
	admin.Click("[value=callback]")
	admin.Follow("[value=save]")
	admin.Follow("button[value=callback]")
	admin.Expect(`POST /debug/v0/callback/responses {"hello":"provider"}`)
}

func TestPagesInABrowser(t *testing.T) {
	provider, browser := startUpstream(t), harness.StartBrowser(t)
	u := startUsher(t, "USHER_NAME=Trend Watch", "USHER_FASP_UPSTREAM="+provider.url, "USHER_FASP_CAPABILITIES=trends,account_search,data_sharing",
		"USHER_FASP_PRIVACY_POLICY="+provider.url+"/privacy", "USHER_TERMS_URL="+provider.url+"/terms")
	formURL := func(t *testing.T) string { return u.URL + "/fasp/sign_up?token=" + u.Invite(t).Token }
	const privateLink = ".card + .card code"

	t.Run("keys", func(t *testing.T) {
		server, tab, admin := harness.StartFediverse(t), browser.Tab(t, harness.SmallPhone()), browser.Tab(t, harness.Phone())
		tab.Open(formURL(t))
		tab.Expect("Trend Watch", "trends", "terms of service")
		tab.Audit("fasp-form")
		if status := fillIn(tab, provider.url); status != 422 {
			t.Errorf("a site without FASP gave %d", status)
		}
		tab.Expect("EXPERIMENTAL_FEATURES=fasp", "did not use up your invite")
		tab.Audit("fasp-failed")
		fillIn(tab, "@admin@"+strings.TrimPrefix(server.URL, "http://"))
		tab.Audit("fasp-fingerprint")

		admin.Open(harness.Eval[string](tab, `document.querySelector("a.primary").href`))
		tab.Expect(admin.Text(".fingerprint"))
		admin.Follow("[value=accept]")
		useCallback(admin)
		admin.Audit("fasp-sample-server")
		tab.Open(tab.Text(privateLink))
		tab.Expect("Your server is connected", `{"hello":"provider"}`, "201 Created")
		tab.Audit("fasp-log")
	})

	t.Run("token", func(t *testing.T) {
		server, tab, admin := harness.StartFediverse(t), browser.Tab(t, harness.Desktop()), browser.Tab(t, harness.Desktop())
		tab.Open(formURL(t))
		tab.Click("[value=jwt]")
		fillIn(tab, server.URL)
		tab.Audit("fasp-token")
		tab.Click("[data-copy]")
		tab.AwaitText("[data-copy]", "Copied")
		old, link := tab.Text(".copy code"), tab.Text(privateLink)

		tab.Open(u.URL + "/fasp")
		tab.Audit("fasp-about")
		tab.Follow(`a[href$="sign_in"]`)
		tab.Fill("#key", "wrong")
		tab.Follow("button.primary")
		tab.Audit("fasp-sign-in")
		tab.Fill("#key", link)
		tab.Follow("button.primary")
		tab.Audit("fasp-regenerate")
		tab.Follow("form button")

		admin.Open(server.AdminURL)
		admin.Fill("[name=token]", old)
		admin.Follow("[value=add]")
		admin.Expect("invalid_client")
		admin.Fill("[name=token]", tab.Text(".copy code"))
		admin.Follow("[value=add]")
		useCallback(admin)
	})

	t.Run("in Arabic, and declined without JavaScript", func(t *testing.T) {
		device := harness.Phone()
		device.Language = "ar"
		server, tab := harness.StartFediverse(t), browser.Tab(t, device)
		tab.Open(formURL(t))
		tab.Expect("سجّل الخادم")
		tab.Audit("fasp-form-ar")

		device.NoScript = true
		tab.Emulate(device)
		tab.Open(formURL(t))
		if status := fillIn(tab, server.URL); status != 200 {
			t.Errorf("got %d", status)
		}
		tab.Open(server.AdminURL)
		tab.Follow("[value=remove]")
		if providers, err := server.Providers(t.Context()); err != nil || len(providers) > 0 {
			t.Errorf("after declining: %v, %v", providers, err)
		}
	})
}
