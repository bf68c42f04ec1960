package matrix_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/usher-invites/usher/e2e/harness"
	mt "github.com/usher-invites/usher/internal/testkit/matrixtest"
	"github.com/usher-invites/usher/internal/testkit/testapp"
)

func TestPagesTellOfAHoldAndOfARoomThatFailed(t *testing.T) {
	u := testapp.Start(t, append(mt.NewFake(t, mt.FakeOptions{}).Settings, "USHER_TERMS_URL=https://example.org/terms")...)
	browser := harness.StartBrowser(t)
	for name, device := range map[string]harness.Device{"phone": harness.Phone(), "desktop": harness.Desktop()} {
		t.Run(name, func(t *testing.T) {
			invite, holder, tab := u.Invite(t, inRooms("#nowhere")), mt.Begin(t, u.URL, mt.Named(name)), browser.Tab(t, device)
			holder.Token(invite.Token).Want(t, http.StatusUnauthorized, "")
			u.Clock.Advance(2 * time.Minute)
			tab.Open(u.Links.Invite(invite.Token))
			tab.Expect("under way", "3 min")
			tab.Audit("matrix-held-" + name)

			holder.Stage(mt.StageTerms).OK(t)
			mt.AwaitRooms(t, u)
			link, err := u.App.ConsoleLink(t.Context())
			harness.Must(t, err)
			tab.Open(link)
			tab.Follow("#sign-in")
			tab.AwaitText("#warned h2", "Joined with a problem")
			tab.Expect("could not join #nowhere:localhost")
			tab.Audit("matrix-overview-" + name)
		})
	}
}
