package matrixtest

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/secret/random"
	"github.com/usher-invites/usher/internal/web"
)

// The fake MAS's admin client.
const (
	fakeClientID     = "01JAAAAAAAAAAAAAAAAAAAAAAA"
	fakeClientSecret = "fake-client-secret"
)

// MAS is Matrix Authentication Service 1.22 as its source describes it, on the
// same address as its homeserver. It has not been compared with a running one.
type MAS struct {
	// Now gives a user's time of creation. Unset, every user was made long ago.
	Now func() time.Time
	// Site overrides fields of /site-config, and Lists gives the attributes of a list's entries by its name.
	Site  Object
	Lists map[string][]Object

	users  map[string]masUser // by name
	admins map[string]bool    // by token, and false once it has expired
	// sessions holds the token of each personal session, and nothing once it is revoked.
	sessions map[string]string
	// finished has the entries of Lists that were ended, by list and id.
	finished map[string]bool
}

type masUser struct {
	id      string
	created time.Time
}

type masRequest struct {
	*http.Request                          `json:"-"`
	Username, Password, DisplayName, Scope string
	Actor                                  string `json:"actor_user_id"`
	HumanName                              string `json:"human_name"`
}

func newULID() string { return strings.ToUpper(fmt.Sprintf("01%.24x", random.Text(12))) }

func entryID(n int) string { return fmt.Sprintf("01%024d", n) }

func masError(status int, format string, args ...any) (int, any) {
	return status, Object{"errors": []Object{{"title": fmt.Sprintf(format, args...)}}}
}

func masResource(kind, id string, attributes Object) Object {
	return Object{"type": kind, "id": id, "attributes": attributes, "links": Object{"self": "/api/admin/v1/" + kind + "s/" + id}}
}

func masSingle(status int, resource Object) (int, any) {
	return status, Object{"data": resource, "links": resource["links"]}
}

func (f *Fake) mountMAS(mux *http.ServeMux) {
	m := f.options.MAS
	m.users, m.admins, m.sessions = map[string]masUser{}, map[string]bool{}, map[string]string{}
	m.finished = map[string]bool{}
	mux.HandleFunc("POST /oauth2/token", f.masToken)
	for pattern, handler := range map[string]func(masRequest) (int, any){
		"GET /site-config": m.siteConfig, "GET /{list}": m.list, "GET /users/by-username/{name}": m.lookUp,
		"POST /users": f.masAddUser, "POST /users/{id}/set-password": f.masSetPassword,
		"POST /personal-sessions": f.masOpenSession, "POST /personal-sessions/{id}/revoke": f.masRevoke,
		"GET /compat-sessions": f.masCompatSessions, "POST /{list}/{id}/finish": f.masFinish,
	} {
		mux.HandleFunc(strings.Replace(pattern, " ", " /api/admin/v1", 1), func(w http.ResponseWriter, r *http.Request) {
			f.mu.Lock()
			defer f.mu.Unlock()
			request := masRequest{Request: r}
			status, answer := masError(http.StatusUnauthorized, "Unknown access token")
			switch valid, known := m.admins[web.Bearer(r)]; {
			case known && !valid:
				status, answer = masError(http.StatusUnauthorized, "Access token expired")
			case valid && r.Method == http.MethodPost && (r.Header.Get("Content-Type") != "application/json" || json.NewDecoder(r.Body).Decode(&request) != nil):
				status = http.StatusUnsupportedMediaType
			case valid:
				status, answer = handler(request)
			}
			if answer == nil {
				w.WriteHeader(status)
				return
			}
			web.WriteJSON(w, status, answer)
		})
	}
}

func (f *Fake) masToken(w http.ResponseWriter, r *http.Request) {
	f.mu.Lock()
	defer f.mu.Unlock()
	switch id, secret, _ := r.BasicAuth(); {
	case id != fakeClientID || secret != fakeClientSecret:
		web.WriteJSON(w, http.StatusUnauthorized, Object{"error": "invalid_client"})
	case r.PostFormValue("grant_type") != "client_credentials" || r.PostFormValue("scope") != "urn:mas:admin":
		web.WriteJSON(w, http.StatusForbidden, Object{"error": "invalid_scope"})
	default:
		token := "mat_" + random.Text(30)
		f.options.MAS.admins[token] = true
		web.WriteJSON(w, http.StatusOK, Object{"access_token": token, "token_type": "Bearer", "expires_in": 300, "scope": "urn:mas:admin"})
	}
}

// ExpireAdminTokens ends every token that MAS has given out, and returns how many those are.
func (f *Fake) ExpireAdminTokens() int {
	f.mu.Lock()
	defer f.mu.Unlock()
	for token := range f.options.MAS.admins {
		f.options.MAS.admins[token] = false
	}
	return len(f.options.MAS.admins)
}

func (m *MAS) siteConfig(masRequest) (int, any) {
	site := Object{"server_name": "localhost", "minimum_password_complexity": 3, "password_login_enabled": true}
	for off := range strings.FieldsSeq(`password_registration_enabled password_registration_email_required password_registration_token_required
		registration_token_required email_change_allowed displayname_change_allowed password_change_allowed account_recovery_allowed
		account_deactivation_allowed captcha_enabled`) {
		site[off] = false
	}
	maps.Copy(site, m.Site)
	return http.StatusOK, site
}

func (m *MAS) list(r masRequest) (int, any) {
	data, name := []Object{}, r.PathValue("list")
	for n, attributes := range m.Lists[name] {
		scope := r.FormValue("filter[scope]")
		if (scope == "" || scope == attributes["scope"]) && (r.FormValue("filter[status]") != "active" || !m.finished[name+entryID(n)]) {
			data = append(data, masResource(strings.TrimSuffix(name, "s"), entryID(n), attributes))
		}
	}
	return http.StatusOK, Object{"meta": Object{"count": len(data)}, "data": data, "links": Object{"self": r.RequestURI}}
}
