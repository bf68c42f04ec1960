package matrixtest

import (
	"encoding/json"
	"net/http"
	"slices"
	"strings"

	"maunium.net/go/mautrix/synapseadmin"

	"github.com/usher-invites/usher/internal/secret/random"
	"github.com/usher-invites/usher/internal/web"
)

// What solves the fake's captcha, and what it sends by mail and text message.
const (
	FakeCaptcha = "not a robot"
	FakeCode    = "123456"
)

// FakeSessionPrefix begins the ids of the fake's sessions.
const FakeSessionPrefix = "upstream-"

func (f *Fake) registerRoutes() map[string]fakeHandler {
	const unstable = "/_matrix/client/unstable"
	submit := func(sid, code string) any {
		f.validated[sid] = code == FakeCode
		return Object{"success": f.validated[sid]}
	}
	return map[string]fakeHandler{
		"GET /_synapse/admin/v1/register": func(fakeRequest) any { return Object{"nonce": random.Secret()} },
		"POST /_synapse/admin/v1/register": func(r fakeRequest) any {
			signed := synapseadmin.ReqSharedSecretRegister{Nonce: r.Nonce, Username: r.Username, Password: r.Password}
			if signed.Sign(FakeSecret) != r.MAC {
				return refuse(http.StatusForbidden, "M_UNKNOWN", "HMAC incorrect")
			}
			if f.options.FixedDevice {
				r.DeviceID, r.DisplayName, r.InhibitLogin, r.RefreshToken = "shared_secret_registration", r.Username, false, false
			}
			return f.makeAccount(r.Username, r)
		},
		"POST " + V3 + "/register": f.register,
		"GET " + V3 + "/register/available": func(fakeRequest) any {
			return refuse(http.StatusForbidden, "M_FORBIDDEN", "Registration has been disabled")
		},
		"GET /_matrix/client/v1/register/m.login.registration_token/validity": func(r fakeRequest) any {
			return Object{"valid": r.FormValue("token") == FakeRelayToken}
		},
		"POST " + V3 + "/register/{medium}/requestToken":         func(r fakeRequest) any { return Object{"sid": r.PathValue("medium") + "-sid"} },
		"GET " + unstable + "/registration/email/submit_token":   func(r fakeRequest) any { return submit(r.FormValue("sid"), r.FormValue("token")) },
		"POST " + unstable + "/add_threepid/msisdn/submit_token": func(r fakeRequest) any { return submit(r.SID, r.Token) },
		V3 + "/auth/{stage}/fallback/web": func(r fakeRequest) any {
			session := r.FormValue("session")
			if r.PostFormValue("g-recaptcha-response") != FakeCaptcha {
				return `<form method="post"><input name="session" value="` + session + `"></form>`
			}
			f.sessions[session] = append(f.sessions[session], r.PathValue("stage"))
			return "<p>Thank you</p>"
		},
	}
}

func (f *Fake) makeAccount(name string, r fakeRequest) any {
	if _, exists := f.passwords[name]; exists {
		return refuse(http.StatusBadRequest, "M_USER_IN_USE", "taken")
	}
	if strings.Contains(name, ":") { // as Tuwunel does
		return refuse(http.StatusBadRequest, "M_INVALID_PARAM", "Invalid user id")
	}
	if strings.ContainsAny(name, " @") {
		return refuse(http.StatusBadRequest, "M_INVALID_USERNAME", "bad name")
	}
	f.passwords[name], f.displayNames[name] = r.Password, name
	if r.InhibitLogin {
		return Object{"user_id": "@" + name + ":localhost"}
	}
	return f.logIn(name, r)
}

func (f *Fake) register(r fakeRequest) any {
	switch token := web.Bearer(r.Request); {
	case r.Type == "m.login.application_service" && token == fakeBridgeToken:
		return f.makeAccount(r.Username, r)
	case token != "":
		return refuse(http.StatusUnauthorized, "M_UNKNOWN_TOKEN", "no such application service")
	case f.options.Flows == nil:
		return refuse(http.StatusForbidden, "M_FORBIDDEN", "Registration has been disabled")
	}
	state := Challenge{Session: r.Auth.Session, Params: map[string]json.RawMessage{
		StageCaptcha: json.RawMessage(`{"public_key":"site-key"}`),
	}}
	if state.Session == "" {
		state.Session = FakeSessionPrefix + random.Text(12)
		f.sessions[state.Session] = []string{}
	} else if f.sessions[state.Session] == nil {
		return refuse(http.StatusBadRequest, "M_UNKNOWN", "Unknown session ID: %s", state.Session)
	}
	switch stage := r.Auth.Type; {
	case stage == StageEmail && !f.validated[r.Auth.Creds.SID]:
		return refuse(http.StatusUnauthorized, "M_UNAUTHORIZED", "")
	case stage == StagePhone && !f.validated[r.Auth.Creds.SID],
		stage == StageCaptcha && r.Auth.Response != FakeCaptcha,
		stage == StageToken && r.Auth.Token != FakeRelayToken:
		state.Code = "M_UNAUTHORIZED"
	case stage != "":
		f.sessions[state.Session] = append(f.sessions[state.Session], stage)
	}
	state.Completed = f.sessions[state.Session]
	for _, stages := range f.options.Flows {
		if !slices.ContainsFunc(stages, func(stage string) bool { return !slices.Contains(state.Completed, stage) }) {
			return f.makeAccount(r.Username, r)
		}
		state.Flows = append(state.Flows, Flow{Stages: stages})
	}
	if state.Offers(StageTerms) {
		state.Params[StageTerms] = json.RawMessage(
			`{"policies":{"privacy_policy":{"version":"1.0","en":{"name":"Privacy","url":"https://example.org/privacy"}}}}`)
	}
	return state
}
