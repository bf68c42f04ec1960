package matrix_test

import (
	"sync"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/testkit/testproc"
)

// mailbox has readers who open the link in each mail.
type mailbox struct {
	*harness.Mailbox
	readers sync.WaitGroup
}

func startMailbox(t *testing.T) *mailbox {
	m := &mailbox{}
	m.Mailbox = harness.StartMailbox(t, func(link string) {
		m.readers.Go(func() {
			if err := testproc.Await(harness.Timeout, harness.Answering(link)); err != nil {
				t.Errorf("the link %q in a mail: %v", link, err)
			}
		})
	})
	return m
}
