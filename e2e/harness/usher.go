package harness

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/usher-invites/usher/internal/issuing"
	"github.com/usher-invites/usher/internal/testkit/testproc"
)

// build compiles usher once per test binary. Go leaves an up-to-date file alone.
var build = sync.OnceValues(func() (string, error) {
	binary := filepath.Join(Root(), ".tools", "usher")
	cmd := testproc.Command("go", "build", "-o", binary, "./cmd/usher")
	cmd.Dir = Root()
	if output, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("build usher: %w\n%s", err, output)
	}
	return binary, nil
})

// Binary returns the path of usher, built from this checkout.
func Binary(tb testing.TB) string {
	tb.Helper()
	binary, err := build()
	Must(tb, err)
	return binary
}

// Usher is an installation of usher: a folder, its settings and perhaps a server.
type Usher struct {
	*Process
	// Dir is the working folder, which holds the data.
	Dir string
	// URL is where HTTP listens, and Door where XMPP clients connect.
	URL, Door string
	// Env holds the settings, as variables. Later ones win.
	Env []string
}

// NewUsher prepares an installation on free ports, without starting it. Settings
// are variables, such as "USHER_NAME=Chess club".
func NewUsher(tb testing.TB, settings ...string) *Usher {
	tb.Helper()
	listen := FreeAddress(tb)
	u := &Usher{Dir: tb.TempDir(), URL: "http://" + listen, Door: FreeAddress(tb)}
	u.Env = append([]string{"USHER_LISTEN=" + listen, "USHER_XMPP_LISTEN=" + u.Door}, settings...)
	return u
}

// StartUsher is NewUsher and then Start.
func StartUsher(tb testing.TB, settings ...string) *Usher {
	tb.Helper()
	u := NewUsher(tb, settings...)
	u.Start(tb)
	return u
}

// Start runs usher serve and waits until it is ready. It may follow Kill.
func (u *Usher) Start(tb testing.TB) {
	tb.Helper()
	u.Process = Spawn(tb, u.Command(tb, "serve"))
	u.AwaitReady(tb, Answering(u.URL+"/readyz"))
}

// Answering returns a check that a GET of url gives 200.
func Answering(url string) func() error { return testproc.Answering(url) }

// Command returns a usher command for this installation.
func (u *Usher) Command(tb testing.TB, args ...string) *exec.Cmd {
	tb.Helper()
	cmd := testproc.Command(Binary(tb), args...)
	cmd.Dir = u.Dir
	cmd.Env = append(slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "USHER_") }), u.Env...)
	return cmd
}

// Run runs a command that must succeed, and returns its output, trimmed.
func (u *Usher) Run(tb testing.TB, args ...string) string {
	tb.Helper()
	var stderr bytes.Buffer
	cmd := u.Command(tb, args...)
	cmd.Stderr = &stderr
	stdout, err := cmd.Output()
	if err != nil {
		tb.Fatalf("usher %s: %v\n%s%s", strings.Join(args, " "), err, stdout, &stderr)
	}
	return strings.TrimSpace(string(stdout))
}

// Invite is an invite as the command line prints it. Only Show fills in Redemptions.
type Invite struct {
	issuing.InviteJSON
	Redemptions []issuing.RedemptionJSON `json:"redemptions"`
}

// Invite runs usher invite create with these flags.
func (u *Usher) Invite(tb testing.TB, flags ...string) (invite Invite) {
	tb.Helper()
	Must(tb, json.Unmarshal([]byte(u.Run(tb, append([]string{"invite", "create", "--json"}, flags...)...)), &invite))
	return invite
}

// Show runs usher invite show for an id, a token or a link.
func (u *Usher) Show(tb testing.TB, name string) (invite Invite) {
	tb.Helper()
	Must(tb, json.Unmarshal([]byte(u.Run(tb, "invite", "show", "--json", name)), &invite))
	return invite
}
