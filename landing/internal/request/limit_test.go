package request_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/admin/approval"
	"github.com/usher-invites/usher/internal/node/health"
)

func TestTheAnswerAndTheWorkAreTheSameForEveryAddress(t *testing.T) {
	s := start(t)
	s.confirmed("W", "waiting@example.net", "Alto")
	_, err := s.Requests.Approve(t.Context(), s.confirmed("A", "approved@example.net", "Alto").ID)
	s.must(err)
	_, err = s.Requests.Decline(t.Context(), s.confirmed("D", "declined@example.net", "Alto").ID)
	s.must(err)
	for range 3 {
		s.ask("L", "limited@example.net", "Alto")
	}
	var answers []string
	for _, name := range []string{"new", "waiting", "approved", "declined", "limited"} {
		requests, mails := s.count("requests"), s.count("mails")
		got := s.ask("N", name+"@example.net", "Alto")
		answers = append(answers, fmt.Sprint(got.Code, got.Header(), got.Body, s.count("requests")-requests, s.count("mails")-mails))
	}
	if len(slices.Compact(answers)) != 1 {
		t.Errorf("the answers differ: %q", answers)
	}
}

func TestAMailboxGetsThreeConfirmationsADay(t *testing.T) {
	s := start(t)
	for _, email := range []string{"ada.b@gmail.com", "ADAB+1@GMAIL.com", "a.dab+2@googlemail.com", "adab@gmail.com"} {
		s.expect(s.ask("Ada", email, "Alto"), http.StatusSeeOther)
	}
	s.RunJob(t, "send mail")
	s.Stop()
	s = s.another()
	s.Clock.Advance(approval.LinkLife - time.Second)
	s.ask("Ada", "adab@gmail.com", "Alto")
	if mails := s.mails("adab@gmail.com"); len(mails) > 0 || len(s.smtp.Taken()) != 3 {
		t.Errorf("%d mails were sent", len(s.smtp.Taken()))
	}
	s.Clock.Advance(time.Second)
	s.ask("Ada", "adab@gmail.com", "Alto")
	s.lastMail("adab@gmail.com")
}

func TestVisitorsAreLimitedEachAndTogether(t *testing.T) {
	s := start(t, "USHER_REQUESTS_PER_HOUR=12")
	for n := range 10 {
		s.expect(s.ask("Ada", fmt.Sprint(n, "@example.net"), "Alto", "X-Forwarded-For", fmt.Sprint("2001:db8::", n+1)), http.StatusSeeOther)
	}
	s.expect(s.ask("Ada", "a@example.net", "My long story", "X-Forwarded-For", "2001:db8::ff"), http.StatusTooManyRequests, "My long story")
	other := s.another()
	s.expect(other.ask("Ada", "a@example.net", "Alto"), http.StatusSeeOther)
	s.expect(other.ask("Ada", "b@example.net", "Alto"), http.StatusSeeOther)
	s.expect(s.ask("Ada", "c@example.net", "My long story"), http.StatusTooManyRequests, "My long story", "was not sent")
	if !slices.ContainsFunc(s.App.Diagnose(t.Context()), func(f health.Finding) bool { return strings.Contains(f.Detail, "requests.per_hour") }) {
		t.Error("doctor does not report the limit")
	}
	s.Clock.Advance(time.Hour)
	s.expect(s.ask("Ada", "c@example.net", "Alto"), http.StatusSeeOther)
}

func TestAConfirmationThatCannotBeSentLeavesTheQueueAfterAnHour(t *testing.T) {
	s := start(t)
	s.ask("Ada", "busy@example.net", "Alto")
	if len(s.mails("busy@example.net")) > 0 || s.count("mails WHERE state = 'queued'") != 1 {
		t.Fatal("the mail does not wait")
	}
	s.Clock.Advance(time.Hour)
	if len(s.mails("busy@example.net")) > 0 || s.count("mails WHERE state = 'queued'") != 0 {
		t.Error("the mail was tried again")
	}
}

func TestOnlyAnApprovedAddressMayAskAgainAtOnce(t *testing.T) {
	s := start(t)
	_, err := s.Requests.Approve(t.Context(), s.confirmed("Ada", "ada@example.net", "Alto").ID)
	s.must(err)
	s.lastMail("ada@example.net")
	_, err = s.Requests.Decline(t.Context(), s.confirmed("Ada", "ada@example.net", "I lost it").ID)
	s.must(err)
	s.ask("Ada", "ada+again@example.net", "Please")
	if s.call(http.MethodPost, s.lastMail("ada+again@example.net").Link, nil); len(s.waiting()) > 0 {
		t.Error("a declined address reached the admins again")
	}
	s.Clock.Advance(approval.Retention)
	s.confirmed("Ada", "ada@example.net", "A month later")
}
