package request_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/testkit/xmpptest"
)

func TestAppsAreToldOfTheFormOnlyWhenItIsOn(t *testing.T) {
	for _, on := range []bool{true, false} {
		s := start(t, fmt.Sprint("USHER_REQUESTS_ENABLED=", on), "USHER_SERVICES=matrix,xmpp")
		register := func(body string) (answer struct{ Session, Error string }) {
			w := httptest.NewRecorder()
			s.Handler().ServeHTTP(w, httptest.NewRequestWithContext(t.Context(), http.MethodPost, "/_matrix/client/v3/register", strings.NewReader(body)))
			s.must(json.Unmarshal(w.Body.Bytes(), &answer))
			return answer
		}
		session := register(`{"username":"ada","password":"correct horse battery"}`).Session
		client, err := xmpptest.Dial(s.Listeners[0].Address, "localhost", xmpptest.Options{})
		s.must(err)
		for place, text := range map[string]string{
			"Matrix's refusal":       register(`{"auth":{"type":"m.login.registration_token","token":"wrong","session":"` + session + `"}}`).Error,
			"Matrix's fallback page": s.get("/_matrix/client/v3/auth/m.login.registration_token/fallback/web?session=" + session).Body.String(),
			"Element's page":         s.get("/_matrix/static/client/register").Body.String(),
			"XMPP without a token":   fmt.Sprint(client.Register("ada", "correct horse battery")),
			"XMPP's refusal":         fmt.Sprint(client.Preauth("wrong")),
		} {
			if strings.Contains(text, s.URL+"/request") != on {
				t.Errorf("with requests on: %v, %s says: %.300s", on, place, text)
			}
		}
		client.Close()
	}
}
