package request_test

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/emersion/go-smtp"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/admin/approval"
	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/mail/invitemail"
	"github.com/usher-invites/usher/internal/node"
	"github.com/usher-invites/usher/internal/node/health"
	"github.com/usher-invites/usher/internal/testkit/testdb"
	"github.com/usher-invites/usher/tokens"
)

func TestOnBothDatabases(t *testing.T) {
	testdb.Each(t, func(t *testing.T, source testdb.Source) {
		for name, test := range map[string]func(site){
			"racing admins decide once":                  racingAdmins,
			"racing visitors keep the limits":            racingVisitors,
			"a broken approval leaves nothing":           brokenApproval,
			"requests are deleted in good time":          deletion,
			"and also once they are off":                 deletionWhileOff,
			"a failed mail is reported until it is sent": failedMail,
		} {
			t.Run(name, func(t *testing.T) { test(start(t, "USHER_DATABASE="+source(t), "USHER_REQUESTS_PER_HOUR=8")) })
		}
		t.Run("a link outlasts a move and a new key", func(t *testing.T) { moved(start(t), source(t)) })
	})
}

// race calls each of two nodes six times at once, and counts the statuses.
func race(a, b site, call func(node site, n int) int) map[int]int {
	var racers sync.WaitGroup
	statuses := make([]int, 12)
	for n := range statuses {
		racers.Go(func() { statuses[n] = call([]site{a, b}[n%2], n) })
	}
	racers.Wait()
	counts := map[int]int{}
	for _, status := range statuses {
		counts[status]++
	}
	return counts
}

func racingAdmins(s site) {
	ada, ben := s.confirmed("Ada", "ada@example.net", "Alto"), s.confirmed("Ben", "ben@example.net", "Bass")
	other, key := s.another(), "Bearer "+s.APIKey(s.t, apikey.Read, apikey.Issue, apikey.Mail)
	for id, verbs := range map[string][]string{ada.ID: {"approve"}, ben.ID: {"approve", "decline", "decline"}} {
		counts := race(s, other, func(node site, n int) int {
			return node.call(http.MethodPost, "/api/v1/requests/"+id+"/"+verbs[n%len(verbs)], nil, "Authorization", key).Code
		})
		if counts[http.StatusOK] != 1 || counts[http.StatusConflict] != 11 {
			s.t.Errorf("%v: %v", verbs, counts)
		}
	}
	s.expect(s.call(http.MethodPost, "/api/v1/requests/%00%ff/approve", nil, "Authorization", key), http.StatusNotFound)
	approved := s.count("requests WHERE state = 'approved'")
	if invites, mails := s.count("invites"), s.count("mails WHERE kind = 'invite'"); invites != approved || mails != approved {
		s.t.Errorf("%d approvals made %d invites and %d mails", approved, invites, mails)
	}
	other.Stop()
	mails := s.mails(ada.Email)
	if len(mails) != 2 {
		s.t.Fatalf("Ada has %d mails, want a confirmation and an invite", len(mails))
	}
	invite, err := s.Issuing.Find(s.t.Context(), mails[1].Link)
	if err != nil || *invite.UsesAllowed != 1 || invite.Name != "Ada" || !strings.HasPrefix(invite.Issuer, "key:") {
		s.t.Errorf("the invite: %+v, %v", invite, err)
	}
}

func racingVisitors(s site) {
	other := s.another()
	counts := race(s, other, func(node site, n int) int { return node.ask("Ada", "ada@example.net", fmt.Sprint(n)).Code })
	other.Stop()
	mails := s.mails("ada@example.net")
	if counts[http.StatusSeeOther] != 8 || counts[http.StatusTooManyRequests] != 4 || len(mails) != 3 {
		s.t.Fatalf("%v, and %d mails", counts, len(mails))
	}
	other = s.another()
	race(s, other, func(node site, n int) int { return node.call(http.MethodPost, mails[n%3].Link, nil).Code })
	other.Stop()
	if waiting, notices := s.waiting(), s.mails(admins); len(waiting) != 1 || len(notices) != 1 {
		s.t.Errorf("%d wait, and the admins have %d mails", len(waiting), len(notices))
	}
}

// brokenApproval fails the statement after the invite's, where a kill would do the most harm.
func brokenApproval(s site) {
	id := s.confirmed("Ada", "ada@example.net", "Alto").ID
	_, err := s.DB.Exec(s.t.Context(), `ALTER TABLE mails RENAME TO away`)
	s.must(err)
	if _, err := s.Requests.Approve(s.t.Context(), id); err == nil || s.count("invites") > 0 || s.count("events") != 1 || len(s.waiting()) != 1 {
		s.t.Fatalf("the approval gave %v, and left %d invites", err, s.count("invites"))
	}
	_, err = s.DB.Exec(s.t.Context(), `ALTER TABLE away RENAME TO mails`)
	s.must(err)
	_, err = s.Requests.Approve(s.t.Context(), id)
	s.must(err)
	s.expect(s.get(s.lastMail("ada@example.net").Link), http.StatusOK, "Ada")
}

func deletion(s site) {
	s.ask("U", "unconfirmed@example.net", "Alto")
	forgotten, decided := s.confirmed("W", "waiting@example.net", "Alto"), s.confirmed("D", "declined@example.net", "Alto")
	after := func(wait time.Duration, requests, mails int) {
		s.t.Helper()
		s.Clock.Advance(wait)
		if s.RunJob(s.t, "sweep requests"); s.count("requests") != requests || s.count("mails") != mails {
			s.t.Errorf("%d requests and %d mails are left, want %d and %d", s.count("requests"), s.count("mails"), requests, mails)
		}
	}
	after(approval.LinkLife-time.Second, 3, 5)
	after(time.Second, 2, 4)
	_, err := s.Requests.Decline(s.t.Context(), decided.ID)
	s.must(err)
	after(approval.Retention-approval.LinkLife, 1, 2)
	if _, err := s.Requests.Approve(s.t.Context(), forgotten.ID); !errors.Is(err, approval.ErrNotFound) {
		s.t.Errorf("approving a lapsed request: %v", err)
	}
	after(approval.LinkLife, 0, 0)
}

func deletionWhileOff(s site) {
	s.confirmed("W", "waiting@example.net", "Alto")
	s.ask("U", "unconfirmed@example.net", "Alto")
	s.Stop()
	s.settings = append(s.settings, "USHER_REQUESTS_ENABLED=false", "USHER_MAIL_URL=", "USHER_MAIL_FROM=")
	s = s.another()
	for _, left := range []int{1, 0} {
		s.Clock.Advance(approval.Retention / 2)
		if s.RunJob(s.t, "sweep requests"); s.count("requests") != left || s.count("mails") != 2*left {
			s.t.Errorf("%d requests and %d mails are left, want %d and %d", s.count("requests"), s.count("mails"), left, 2*left)
		}
	}
	if slices.ContainsFunc(s.another().Jobs, func(job node.Job) bool { return job.Name == "sweep requests" }) {
		s.t.Error("there is a sweep with nothing to delete")
	}
}

func failedMail(s site) {
	reported := func(want bool) {
		s.t.Helper()
		s.RunJob(s.t, "send mail")
		warns := slices.ContainsFunc(s.App.Diagnose(s.t.Context()), func(f health.Finding) bool {
			return strings.Contains(f.Detail, "failed for 1 approved request")
		})
		if warns != want {
			s.t.Errorf("doctor warns: %v, want %v", warns, want)
		}
	}
	ada, ben := s.confirmed("Ada", "ada@example.net", "Alto"), s.confirmed("Ben", "ben@example.net", "Bass")
	s.smtp.OnData(func(int) error { return &smtp.SMTPError{Code: 554, Message: "looks like spam"} })
	ada, err := s.Requests.Approve(s.t.Context(), ada.ID)
	s.must(err)
	ben, err = s.Requests.Approve(s.t.Context(), ben.ID)
	s.must(err)
	_, err = s.Ledger.Revoke(s.t.Context(), ben.InviteID)
	s.must(err)
	reported(true)
	s.smtp.OnData(nil)
	s.must(s.InviteMail.Send(s.t.Context(), []tokens.Invite{{ID: ada.InviteID}}, invitemail.Options{}))
	reported(false)
	s.expect(s.get(s.lastMail(ada.Email).Link), http.StatusOK, "Ada")
}

func moved(s site, destination string) {
	s.ask("Ada", "ada@example.net", "Alto")
	link, keyFile := s.lastMail("ada@example.net").Link, filepath.Join(s.t.TempDir(), "new.key")
	s.Stop()
	_, err := s.App.Rekey(s.t.Context(), keyFile)
	s.must(err)
	_, err = database.Copy(s.t.Context(), s.DB, testdb.Open(s.t, destination), true)
	s.must(err)
	key, err := os.ReadFile(keyFile)
	s.must(err)
	s.settings = append(s.settings, "USHER_DATABASE="+destination, "USHER_SECRET_KEY="+string(key))
	s = s.another()
	s.expect(s.get(link), http.StatusOK, "Alto")
	s.confirmed("Ben", "ben@example.net", "Bass")
}
