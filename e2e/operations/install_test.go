package operations_test

import (
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/testkit/testproc"
)

func TestFromInitToAFirstUser(t *testing.T) {
	dendrite, u := harness.StartDendrite(t), harness.NewUsher(t)
	harness.Must(t, os.WriteFile(filepath.Join(u.Dir, "shared"), []byte(dendrite.SharedSecret+"\n"), 0o600))
	u.Env = nil
	u.Run(t, "init", "--name", "Chess club", "--public-url", u.URL, "--listen", strings.TrimPrefix(u.URL, "http://"),
		"--matrix-server-name", dendrite.ServerName, "--matrix-homeserver-url", dendrite.URL, "--matrix-shared-secret-file", "shared")
	u.Start(t)
	if report := u.Run(t, "doctor"); !strings.Contains(report, "0 problems") || !strings.Contains(report, "reaches this usher") {
		t.Fatal(report)
	}
	if accounts := dendrite.Accounts(t); len(accounts) != 0 {
		t.Fatalf("doctor made %v", accounts)
	}
	harness.Must(t, newcomer{name: "ann", token: u.Invite(t).Token, client: http.DefaultClient}.byWeb(u))
	_, err := dendrite.Login(t, "ann", password)
	harness.Must(t, err)
}

func TestTheDemoWorksAndCleansUp(t *testing.T) {
	harness.Program(t, "dendrite", "make test builds it")
	harness.Program(t, "prosody", "Debian package prosody")
	binary := filepath.Join(t.TempDir(), "demo")
	if output, err := testproc.Command("go", "build", "-o", binary, "../demo").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	// Not t.TempDir, whose parent is closed to the user that Prosody runs as.
	scratch, err := os.MkdirTemp("", "usher-demo-")
	harness.Must(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(scratch) })
	harness.Must(t, os.Chmod(scratch, 0o755))
	cmd := testproc.Command(binary)
	cmd.Env = append(os.Environ(), "TMPDIR="+scratch)
	demo := harness.Spawn(t, cmd)
	demo.AwaitReady(t, func() error {
		if !strings.Contains(demo.Output(), "Ctrl-C") {
			return os.ErrNotExist
		}
		return nil
	})

	links := regexp.MustCompile(`http://\S+/(i|admin)\S*`).FindAllString(demo.Output(), -1)
	if len(links) != 4 {
		t.Fatalf("the demo printed the links %q", links)
	}
	for _, link := range links {
		harness.Must(t, harness.Answering(link)())
	}
	base, token, _ := strings.Cut(links[0], "/i/")
	harness.Must(t, newcomer{name: "ann", token: token, client: http.DefaultClient}.byWeb(&harness.Usher{URL: base}))

	status := demo.Terminate()
	left, err := os.ReadDir(scratch)
	if status != 0 || err != nil || len(left) > 0 || slices.ContainsFunc(links, func(link string) bool { return harness.Answering(link)() == nil }) {
		t.Fatalf("the demo ended with status %d and left %v (%v), or a server still answers", status, left, err)
	}
}
