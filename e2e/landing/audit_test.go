package landing_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
)

// The other tests find nothing wrong, which means something only if this one does.
func TestTheAuditFindsFaultsInAPoorPage(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, `<!doctype html><input><p style="color:#ccc;width:900px">pale</p><script>document.write("ran")</script>`)
	}))
	defer server.Close()
	tab := harness.StartBrowser(t).Tab(t, harness.SmallPhone())
	tab.Open(server.URL)
	tab.Expect("ran")
	found := strings.Join(tab.Violations(), "\n")
	for _, want := range []string{"color-contrast at", "label at", "wider than the window"} {
		if !strings.Contains(found, want) {
			t.Errorf("%q is not among:\n%s", want, found)
		}
	}

	device := harness.SmallPhone()
	device.NoScript = true
	tab.Emulate(device)
	if tab.Open(server.URL); strings.Contains(tab.Text("body"), "ran") {
		t.Error("a script ran with JavaScript off")
	}
}
