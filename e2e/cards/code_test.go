package cards_test

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
)

func TestACardsAddressAndCodeLeadToItsInvite(t *testing.T) {
	u := harness.NewUsher(t, "USHER_NAME=Riverside Chess Club")
	u.Env = append(u.Env, "USHER_PUBLIC_URL="+u.URL+"/join")
	u.Start(t)
	tab := harness.StartBrowser(t).Tab(t, harness.SmallPhone())
	for name, flags := range map[string][]string{"generated": nil, "from Synapse": {"--token", "Wm0OaBcDeFgHiJkL"}} {
		file := filepath.Join(t.TempDir(), "sheet.html")
		u.Run(t, "invite", "sheet", "-o", file, u.Invite(t, append(flags, "--welcome", "Hello, "+name)...).ID)
		tab.Open("file://" + file)
		address, code := tab.Text(".address"), tab.Text(".code")
		if !strings.Contains(code, " ") {
			t.Fatalf("the code %q is not grouped", code)
		}
		for _, typed := range []string{code, strings.ToUpper(code)} {
			tab.Open(address)
			tab.Fill("#token", typed)
			tab.Follow("form:has(#token) button")
			tab.Expect("Hello, " + name)
		}
	}
}
