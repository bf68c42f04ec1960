package compare_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
)

func resetByMail(t *testing.T, s synapse, links <-chan string, tab *harness.Tab) {
	_, err := s.Admin.MakeRequest(t.Context(), http.MethodPut, s.URL+"/_synapse/admin/v2/users/@cleo:localhost",
		json.RawMessage(`{"password":"`+password+`","threepids":[{"medium":"email","address":"cleo@example.org"}]}`), nil)
	harness.Must(t, err)

	app, route := s.Client(t), s.URL+"/_matrix/client/v3/account/password"
	var sent struct{ SID string }
	_, err = app.MakeRequest(t.Context(), http.MethodPost, route+"/email/requestToken",
		json.RawMessage(`{"client_secret":"secret","email":"cleo@example.org","send_attempt":1}`), &sent)
	harness.Must(t, err)
	tab.Open(<-links)
	tab.Follow("[type=submit]")
	_, err = app.MakeRequest(t.Context(), http.MethodPost, route, json.RawMessage(fmt.Sprintf(
		`{"new_password":%q,"auth":{"type":"m.login.email.identity","threepid_creds":{"sid":%q,"client_secret":"secret"}}}`, newPassword, sent.SID)), nil)
	harness.Must(t, err)
	_, err = s.Login(t, "cleo", newPassword)
	harness.Must(t, err)
}
