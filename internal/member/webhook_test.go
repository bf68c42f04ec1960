package member_test

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/testkit/testapp"
)

func TestWebhooksNameTheMember(t *testing.T) {
	type message struct {
		Type string
		Data struct {
			MemberID string `json:"member_id"`
			Name     string
		}
	}
	received := make(chan message, 3)
	receiver := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		var m message
		if err := json.NewDecoder(r.Body).Decode(&m); err != nil {
			t.Error(err)
		}
		received <- m
	}))
	defer receiver.Close()
	c := club{T: t, Usher: testapp.Start(t, "USHER_WEBHOOKS_URLS="+receiver.URL, "USHER_WEBHOOKS_SECRET=whsec_"+strings.Repeat("A", 32),
		"USHER_WEBHOOKS_EVENTS=member.page_given,member.page_revoked,member.stopped")}
	anna := c.host("anna", 0)
	c.must(errOf(c.Members.GivePage(t.Context(), anna.ID, nil)))
	c.must(c.Members.RevokePage(t.Context(), anna.ID))
	c.must(errOf(c.Members.Stop(t.Context(), anna)))

	got, want := map[string]string{}, anna.ID+" anna"
	for range cap(received) {
		select {
		case m := <-received:
			got[m.Type] = m.Data.MemberID + " " + m.Data.Name
		case <-time.After(time.Minute):
			t.Fatalf("only these came: %v", got)
		}
	}
	c.equal(got, map[string]string{"member.page_given": want, "member.page_revoked": want, "member.stopped": want})
}
