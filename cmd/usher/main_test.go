package main

import (
	"os"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/usher-invites/usher/internal/testkit/testproc"
	"github.com/usher-invites/usher/internal/testkit/testqr"
	"github.com/usher-invites/usher/internal/testkit/testsmtp"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"usher": main})
}

// TestCommands runs testdata/*.txtar. $PORT is a free port, and the clock is in UTC.
func TestCommands(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: "testdata",
		Setup: func(env *testscript.Env) error {
			port, err := testproc.FreePort()
			env.Setenv("PORT", strconv.Itoa(port))
			env.Setenv("TZ", "UTC")
			env.Setenv("GORACE", "atexit_sleep_ms=0")
			env.Values["smtp"] = sync.OnceValue(func() *testsmtp.Server { return testsmtp.Start(t) })
			return err
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"capture": capture, "scan": scan, "mode": mode, "await": await, "smtp": startSMTP, "mails": mails,
		},
	})
}

// capture VARIABLE PATTERN sets a variable to the pattern's last group in stdout.
func capture(ts *testscript.TestScript, _ bool, args []string) {
	match := regexp.MustCompile("(?m)" + args[1]).FindStringSubmatch(ts.ReadFile("stdout"))
	if match == nil {
		ts.Fatalf("no match for %s in stdout", args[1])
	}
	ts.Setenv(args[0], match[len(match)-1])
}

// scan FILE TEXT checks that a PNG file, or text such as stdout, has a QR code of TEXT.
func scan(ts *testscript.TestScript, _ bool, args []string) {
	content := ts.ReadFile(args[0])
	text, err := testqr.DecodeTerminal(content)
	if strings.HasSuffix(args[0], ".png") {
		text, err = testqr.DecodePNG([]byte(content))
	}
	ts.Check(err)
	if text != args[1] {
		ts.Fatalf("the code reads %q, want %q", text, args[1])
	}
}

// mode FILE OCTAL checks a file's permissions.
func mode(ts *testscript.TestScript, _ bool, args []string) {
	info, err := os.Stat(ts.MkAbs(args[0]))
	ts.Check(err)
	if got := strconv.FormatUint(uint64(info.Mode().Perm()), 8); got != args[1] {
		ts.Fatalf("%s has mode %s, want %s", args[0], got, args[1])
	}
}

// await URL waits until a server answers 200 there.
func await(ts *testscript.TestScript, _ bool, args []string) {
	ts.Check(testproc.Await(time.Minute, testproc.Answering(args[0])))
}
