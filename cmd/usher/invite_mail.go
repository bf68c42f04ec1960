package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/app"
	"github.com/usher-invites/usher/internal/issuing"
	"github.com/usher-invites/usher/internal/mail"
	"github.com/usher-invites/usher/internal/mail/invitemail"
	"github.com/usher-invites/usher/tokens"
)

// mailFlags belong to the commands that send invites.
type mailFlags struct {
	Lang string `help:"The language of the mail: ${languages} (default: mail.language)." aliases:"language" placeholder:"CODE"`
	Yes  bool   `short:"y" help:"Send a batch of mails without asking."`
}

// mailResult is what became of one invite's mail.
type mailResult struct {
	ID    string `json:"id"`
	Email string `json:"email"`
	mail.Status
}

func (f mailFlags) options() invitemail.Options { return invitemail.Options{Language: f.Lang} }

// check finds what would stop any mail, before anything is made.
func (f mailFlags) check(a *app.App) error {
	if a.InviteMail == nil {
		return errors.New("mail is off: set mail.url and mail.from")
	}
	return inFlagTerms(f.options().Check())
}

// preview shows the count and the first mail, on standard error.
func (f mailFlags) preview(s *session, a *app.App, invites []tokens.Invite) error {
	if len(invites) == 0 {
		s.remark("There is no mail to send.")
		return nil
	}
	sample, err := a.InviteMail.Write(invites[0], f.options())
	if err != nil {
		return err
	}
	s.remark("%s to send. The first:\n", issuing.Plural(len(invites), "mail"))
	for line := range strings.Lines(fmt.Sprintf("To: %s <%s>\nSubject: %s\n\n%s\n", sample.To.Name, sample.To.Address, sample.Subject, sample.Text)) {
		s.remark("%s", strings.TrimRight("    "+oneLine(line), " "))
	}
	return nil
}

// confirm takes the answer from standard input.
func confirm(ctx context.Context, question string) error {
	fmt.Fprint(os.Stderr, question+" [y/N] ")
	answered := make(chan string, 1)
	go func() {
		answer, _ := bufio.NewReader(os.Stdin).ReadString('\n')
		answered <- strings.ToLower(strings.TrimSpace(answer))
	}()
	select {
	case answer := <-answered:
		if answer == "y" || answer == "yes" {
			return nil
		}
	case <-ctx.Done():
	}
	fmt.Fprintln(os.Stderr)
	return errors.New("no mail was sent: answer y, or give --yes")
}

// send queues the mails and works on the queue until each has had a try. It fails unless all were sent.
func (f mailFlags) send(ctx context.Context, s *session, a *app.App, invites []tokens.Invite) ([]mailResult, error) {
	if a.Links.Loopback() && len(invites) > 0 {
		s.remark("These links work only on this machine: set public_url before you send them to others.")
	}
	if len(invites) != 1 {
		if err := f.preview(s, a, invites); err != nil || len(invites) == 0 {
			return nil, err
		}
		if !f.Yes {
			if err := confirm(ctx, "Send "+issuing.Plural(len(invites), "mail")+"?"); err != nil {
				return nil, err
			}
		}
	}
	if err := a.InviteMail.Send(ctx, invites, f.options()); err != nil {
		return nil, err
	}
	if pace := a.Mail.PerMinute; len(invites) > pace {
		s.remark("At %d a minute, this takes about %s. You can stop it: usher serve sends the rest.", pace, issuing.Plural((len(invites)-1)/pace, "minute"))
	}
	results, err := awaitTries(ctx, a, invites)
	if err != nil {
		return results, fmt.Errorf("the mails that are not sent yet stay queued, for usher serve to send: %w", err)
	}
	return results, s.reportMails(results)
}

func awaitTries(ctx context.Context, a *app.App, invites []tokens.Invite) (results []mailResult, _ error) {
	for len(results) < len(invites) {
		invite := invites[len(results)]
		status, err := a.InviteMail.Status(ctx, invite.ID)
		if err != nil {
			return results, err
		}
		if status != nil && (status.State != mail.Queued || status.Reason != "") {
			results = append(results, mailResult{invite.ID, invite.Email, *status})
			continue
		}
		if err := a.Mail.Deliver(ctx); err != nil {
			return results, err
		}
		time.Sleep(200 * time.Millisecond) // for the pace, or for another process that has the mail
	}
	return results, nil
}

func (s *session) reportMails(results []mailResult) error {
	counts, lastReason := map[mail.State]int{}, ""
	for _, r := range results {
		// A mail server that is down gives every mail the same reason.
		if counts[r.State]++; r.State == mail.Failed || r.State == mail.Queued && r.Reason != lastReason {
			s.remark("%s (%s): %s: %s", oneLine(r.Email), r.ID, r.State, r.Reason)
			lastReason = r.Reason
		}
	}
	s.remark("Sent %s.", issuing.Plural(counts[mail.Sent], "mail"))
	var unsent []string
	if counts[mail.Failed] > 0 {
		unsent = append(unsent, fmt.Sprintf("%d failed", counts[mail.Failed]))
	}
	if counts[mail.Queued] > 0 {
		unsent = append(unsent, fmt.Sprintf("%d queued, for usher serve to try again", counts[mail.Queued]))
	}
	if unsent == nil {
		return nil
	}
	return errors.New("not sent: " + strings.Join(unsent, "; "))
}
