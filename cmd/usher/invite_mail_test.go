package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/usher-invites/usher/internal/testkit/testsmtp"
)

// startSMTP is the command smtp, which points usher at the script's mail server.
func startSMTP(ts *testscript.TestScript, _ bool, _ []string) {
	ts.Setenv("USHER_MAIL_URL", ts.Value("smtp").(func() *testsmtp.Server)().URL)
}

// mails N checks how many mails that server has taken.
func mails(ts *testscript.TestScript, _ bool, args []string) {
	if got := len(ts.Value("smtp").(func() *testsmtp.Server)().Taken()); strconv.Itoa(got) != args[0] {
		ts.Fatalf("%d mails have arrived, want %s", got, args[0])
	}
}

func TestAKillInMidBatchLosesNoMailAndRepeatsNone(t *testing.T) {
	t.Parallel()
	server, data := testsmtp.Start(t), t.TempDir()
	usher := func(args ...string) *exec.Cmd {
		command := exec.CommandContext(t.Context(), "usher", args...)
		command.Env = append(os.Environ(), "USHER_DATA="+data, "USHER_MAIL_URL="+server.URL, "USHER_MAIL_FROM=invites@example.org")
		return command
	}
	first, reached, killed := usher("invite", "import", "-", "--send", "--yes"), make(chan bool, 1), make(chan bool)
	first.Stdin = strings.NewReader("a@example.org, b@example.org, c@example.org, d@example.org, e@example.org")
	server.OnData(func(taken int) error {
		if taken < 2 {
			return nil
		}
		reached <- true
		<-killed
		return errors.New("the client is gone")
	})
	if err := first.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		_ = first.Wait()
		close(killed)
	}()
	select {
	case <-reached:
		_ = first.Process.Kill()
	case <-killed:
		t.Fatal("the command ended before its third mail")
	}
	server.OnData(nil)

	// This waits for the dead process's lease on the third mail to end.
	if output, err := usher("invite", "send", "--issuer", "import", "--unsent", "--yes").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	arrived := map[string]int{}
	for _, mail := range server.Taken() {
		arrived[mail.To[:1]]++
	}
	if got := fmt.Sprint(arrived); got != "map[a:1 b:1 c:1 d:1 e:1]" {
		t.Errorf("the mails arrived as %s", got)
	}
}
